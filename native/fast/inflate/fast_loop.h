// The decoder's inner loop, for the middle of both buffers. It never reports an error: it stops in
// front of whatever is unusual and leaves that to the careful loop.
#pragma once

#include "common/profile.h"
#include "fast/inflate/bit_reader.h"
#include "fast/inflate/decode_table.h"
#include "fast/inflate/history.h"
#include "fast/inflate/pair_table.h"

namespace quickflate::fast {

constexpr size_t kCopyWidth = 32;
// One round refills twice. It writes two pairs, or two literals and a match, and its last copy may
// overshoot.
constexpr size_t kFastInputMargin = 2 * sizeof(uint64_t);
constexpr size_t kFastOutputMargin = 2 + kMaxMatch + 2 * kCopyWidth;

struct OutputCursor {
  // Where the output that lies in line begins. What came before is in the history.
  uint8_t* begin;
  uint8_t* next;
  uint8_t* end;

  [[nodiscard]] size_t written() const { return static_cast<size_t>(next - begin); }
  [[nodiscard]] size_t room() const { return static_cast<size_t>(end - next); }
};

// Copies a match, and touches nothing after it.
inline void repeatExactly(uint8_t* target, size_t distance, size_t length) {
  // Each copy doubles the whole periods that the next can take.
  for (size_t done = 0; done < length; done += distance + done) {
    std::memcpy(target + done, target - distance, std::min(length - done, distance + done));
  }
}

namespace fast_loop {

// The largest multiple of each period that fits in one copy.
inline constexpr auto kPatternStride = tabulate<uint8_t, kCopyWidth>(
    [](uint32_t period) { return period == 0 ? 0 : kCopyWidth - kCopyWidth % period; });

template <class Cpu>
QF_INLINE void copyMatch(uint8_t* target, size_t distance, size_t length) {
  const uint8_t* source = target - distance;
  if (length <= std::min(distance, kCopyWidth)) [[likely]] {
    Cpu::copy32(target, source);
    return;
  }
  // A wide load of what was just stored waits for the cache, which a flood of these would show.
  constexpr size_t kTiny = 4;
  if (length <= kTiny) {
    for (size_t i = 0; i < kTiny; i++) target[i] = source[i];
    return;
  }
  if (distance >= kCopyWidth) {
    Cpu::copy32(target, source);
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

// Works on copies of the cursors, which stay in registers as the byte stores cannot alias them.
//
// Entries are looked up before the refill, which keeps the refill off the critical path. That is
// sound, as at most 48 of the 64 true bits are used between two refills.
template <class Cpu>
class FastLoop {
 public:
  QF_INLINE FastLoop(const BitReader& input, const OutputCursor& output, const BlockTables& tables,
                     const History& history)
      : reader_(input),
        out_(output.next),
        outputBegin_(output.begin),
        outputLimit_(output.end - kFastOutputMargin),
        tables_(tables),
        history_(history) {}

  QF_INLINE void run(BitReader& input, OutputCursor& output, size_t trialBytes) {
    // A table of pairs has to earn its making, which a tiny block or a short input cannot.
    constexpr size_t kWorthwhileBytes = 1280;
    const uint8_t* const inputLimit = reader_.end - kFastInputMargin;
    reader_.refillWord();
    bool goesOn = true;
    if (reader_.bytesLeft() >= trialBytes + kWorthwhileBytes) {
      goesOn = decodeSingly(reader_.next + trialBytes);
      if (goesOn && written() >= PairTable::kIdleDistance && hasRoom(inputLimit)) {
        const PairTable pairs(tables_);
        if (pairs.paysOff()) goesOn = decodeInPairs(pairs, inputLimit);
      }
    }
    if (goesOn) decodeSingly(inputLimit);
    input = reader_;
    output.next = out_;
  }

 private:
  [[nodiscard]] QF_INLINE size_t written() const {
    return static_cast<size_t>(out_ - outputBegin_);
  }

  [[nodiscard]] QF_INLINE bool hasRoom(const uint8_t* inputLimit) const {
    return reader_.next <= inputLimit && out_ <= outputLimit_;
  }

  [[nodiscard]] QF_INLINE Entry nextLitLen() const {
    return tables_.litLen.entries()[reader_.bits & litLenMask_];
  }

  QF_INLINE void takeLiteral(Entry entry) {
    reader_.drop(totalBitsOf(entry));
    *out_++ = literalOf(entry);
  }

  // Each of these returns false in front of something for the careful loop.
  QF_INLINE bool decodeSingly(const uint8_t* inputLimit) {
    for (Entry entry = nextLitLen(); hasRoom(inputLimit); entry = nextLitLen()) {
      reader_.refillWord();
      if ((entry & kLiteral) != 0) {
        takeLiteral(entry);
        entry = nextLitLen();
        if ((entry & kLiteral) != 0) {
          takeLiteral(entry);
          entry = nextLitLen();
          if ((entry & kLiteral) != 0) {
            takeLiteral(entry);
            continue;
          }
        }
        reader_.refillWord();
      }
      if (!takeOther(entry)) return false;
    }
    return true;
  }

  QF_INLINE bool decodeInPairs(const PairTable& pairs, const uint8_t* inputLimit) {
    while (hasRoom(inputLimit)) {
      const Pair first = pairs.find(reader_.bits);
      reader_.refillWord();
      if (takePair(first) && takePair(pairs.find(reader_.bits))) [[likely]] {
        continue;
      }
      if (out_ > outputLimit_) break;
      const Entry entry = nextLitLen();
      reader_.refillWord();
      if (!takeOther(entry)) return false;
    }
    return true;
  }

  // Does the same for every pair, so nothing here depends on whether it has literals or a match.
  QF_INLINE bool takePair(Pair pair) {
    const size_t distance = pair.distance(reader_.bits);
    const size_t length = pair.matchLength();
    if (distance < length || distance > written()) [[unlikely]] {
      return false;
    }
    QF_ASSERT(length <= kCopyWidth && pair.literalCount() <= 2);
    reader_.drop(pair.totalBits());
    store(out_, pair.literals());
    out_ += pair.literalCount();
    Cpu::copy32(out_, out_ - distance);
    out_ += length;
    return true;
  }

  // Takes any one token, but is made for matches.
  QF_INLINE bool takeOther(Entry entry) {
    if ((entry & (kSpecial | kLiteral)) != 0) [[unlikely]] {
      uint32_t codeBits = totalBitsOf(entry);
      if (isLongCode(entry)) {
        // This is known two loads sooner than the entry, which the next token need not wait for.
        codeBits = tables_.litLen.bitsOfLongCode(reader_.bits);
        entry = tables_.litLen.findLongCode(reader_.bits, codeBits);
      }
      if ((entry & kSpecial) != 0) return false;
      if ((entry & kLiteral) != 0) {
        reader_.drop(codeBits);
        *out_++ = literalOf(entry);
        return true;
      }
    }

    const size_t length = valueOf(entry, reader_.bits);
    const uint64_t distanceBits = reader_.bits >> totalBitsOf(entry);
    Entry distanceEntry = tables_.distance.entries()[distanceBits & distanceMask_];
    if ((distanceEntry & kSpecial) != 0) [[unlikely]] {
      if (!isLongCode(distanceEntry)) return false;
      distanceEntry = tables_.distance.findLongCode(distanceBits);
    }
    const size_t distance = valueOf(distanceEntry, distanceBits);

    QF_ASSERT(length <= kMaxMatch && distance >= 1 && out_ <= outputLimit_ + 2);
    if (distance <= written()) [[likely]] {
      fast_loop::copyMatch<Cpu>(out_, distance, length);
    } else if (!copyFromHistory(distance - written(), length)) {
      return false;
    }
    out_ += length;
    reader_.bits = distanceBits >> totalBitsOf(distanceEntry);
    reader_.count -= totalBitsOf(entry + distanceEntry);
    return true;
  }

  QF_INLINE bool copyFromHistory(size_t back, size_t length) {
    if (back > history_.size()) return false;
    const Bytes piece = history_.piece(back);
    if (piece.size() < length) return false;
    for (size_t done = 0; done < length; done += kCopyWidth) {
      Cpu::copy32(out_ + done, piece.data() + done);
    }
    return true;
  }

  BitReader reader_;
  uint8_t* out_;
  const uint8_t* const outputBegin_;
  const uint8_t* const outputLimit_;
  const BlockTables& tables_;
  const History& history_;
  const uint64_t litLenMask_ = tables_.litLen.mask();
  const uint64_t distanceMask_ = tables_.distance.mask();
};

// Both margins must be free on entry. The first `trialBytes` of input are decoded without pairs.
template <class Cpu>
QF_INLINE void decodeFast(BitReader& input, OutputCursor& output, const BlockTables& tables,
                          const History& history, size_t trialBytes) {
  QF_TIMED("decode: fast loop");
  QF_ASSERT(input.bytesLeft() >= kFastInputMargin && output.room() >= kFastOutputMargin);
  FastLoop<Cpu>(input, output, tables, history).run(input, output, trialBytes);
  QF_ASSERT(output.next <= output.end);
}

}  // namespace quickflate::fast
