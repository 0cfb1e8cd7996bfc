// The decoder's inner loop, for the middle of both buffers. It never reports an error: it stops in
// front of whatever is unusual and leaves that to the careful loop.
#pragma once

#include "fast/inflate/bit_reader.h"
#include "fast/inflate/decode_table.h"
#include "fast/inflate/history.h"

namespace quickflate::fast {

constexpr size_t kCopyWidth = 32;
// One round refills twice, and writes two literals and a match whose last copy may overshoot.
constexpr size_t kFastInputMargin = 2 * sizeof(uint64_t);
constexpr size_t kFastOutputMargin = 2 + kMaxMatch + 2 * kCopyWidth;

struct OutputCursor {
  // Where this call's output began. What came before is in the history.
  uint8_t* begin;
  uint8_t* next;
  uint8_t* end;

  [[nodiscard]] size_t written() const { return static_cast<size_t>(next - begin); }
  [[nodiscard]] size_t room() const { return static_cast<size_t>(end - next); }
};

namespace fast_loop {

// The largest multiple of each period that fits in one copy.
inline constexpr auto kPatternStride = tabulate<uint8_t, kCopyWidth>(
    [](uint32_t period) { return period == 0 ? 0 : kCopyWidth - kCopyWidth % period; });

template <class Cpu>
QF_INLINE void copyMatch(uint8_t* target, size_t distance, size_t length) {
  const uint8_t* source = target - distance;
  Cpu::copy32(target, source);
  if (length <= std::min(distance, kCopyWidth)) [[likely]] {
    return;
  }
  if (distance >= kCopyWidth) {
    size_t done = kCopyWidth;
    do {
      Cpu::copy32(target + done, source + done);
      Cpu::copy32(target + done + kCopyWidth, source + done + kCopyWidth);
      done += 2 * kCopyWidth;
    } while (done < length);
    return;
  }
  // The match repeats itself: spread its period over one copy's width, then only store.
  Cpu::repeatPattern(target, distance, kPatternStride[distance], length);
}

}  // namespace fast_loop

// Both margins must be free on entry.
template <class Cpu>
QF_INLINE void decodeFast(BitReader& input, OutputCursor& output, const BlockTables& tables,
                          const History& history) {
  // Local copies stay in registers, as the byte stores cannot alias them.
  BitReader reader = input;
  uint8_t* out = output.next;
  const uint8_t* const inputLimit = reader.end - kFastInputMargin;
  const uint8_t* const outputLimit = output.end - kFastOutputMargin;
  const uint8_t* const outputBegin = output.begin;
  const uint64_t litLenMask = tables.litLen.mask();
  const uint64_t distanceMask = tables.distance.mask();
  const auto nextLitLen = [&] { return tables.litLen.entries()[reader.bits & litLenMask]; };

  // The next entry is always looked up before the refill, which keeps the refill off the critical
  // path. That is sound: a round uses at most 48 of the 64 true bits.
  reader.refillWord();
  Entry entry = nextLitLen();
  const auto takeLiteral = [&] {
    reader.drop(totalBitsOf(entry));
    *out++ = literalOf(entry);
    entry = nextLitLen();
  };

  while (reader.next <= inputLimit && out <= outputLimit) {
    reader.refillWord();
    if ((entry & kLiteral) != 0) {
      takeLiteral();
      if ((entry & kLiteral) != 0) {
        takeLiteral();
        if ((entry & kLiteral) != 0) {
          takeLiteral();
          continue;
        }
      }
      reader.refillWord();
    }
    if ((entry & kSpecial) != 0) [[unlikely]] {
      if (!isLongCode(entry)) break;
      entry = tables.litLen.findLongCode(reader.bits);
      if ((entry & kSpecial) != 0) break;
      if ((entry & kLiteral) != 0) {
        takeLiteral();
        continue;
      }
    }

    const size_t length = valueOf(entry, reader.bits);
    const uint64_t distanceBits = reader.bits >> totalBitsOf(entry);
    Entry distanceEntry = tables.distance.entries()[distanceBits & distanceMask];
    if ((distanceEntry & kSpecial) != 0) [[unlikely]] {
      if (!isLongCode(distanceEntry)) break;
      distanceEntry = tables.distance.findLongCode(distanceBits);
    }
    const size_t distance = valueOf(distanceEntry, distanceBits);
    const auto written = static_cast<size_t>(out - outputBegin);

    if (distance > written) [[unlikely]] {
      if (distance - written > history.size()) break;
      const Bytes piece = history.piece(distance - written);
      if (piece.size() < length) break;
      for (size_t done = 0; done < length; done += kCopyWidth) {
        Cpu::copy32(out + done, piece.data() + done);
      }
    } else {
      fast_loop::copyMatch<Cpu>(out, distance, length);
    }
    out += length;
    reader.bits = distanceBits >> totalBitsOf(distanceEntry);
    reader.count -= totalBitsOf(entry + distanceEntry);
    entry = nextLitLen();
  }
  input = reader;
  output.next = out;
}

}  // namespace quickflate::fast
