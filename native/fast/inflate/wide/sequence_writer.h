// Carries out decoded literals and matches.
#pragma once

#include "common/codec.h"
#include "fast/inflate/match_copy.h"
#include "fast/inflate/wide/token_reader.h"

namespace quickflate::fast::wide {

// Most runs of literals fit one copy of this size.
constexpr size_t kShortRun = 16;
// The step in which the rest of a long match is copied.
constexpr size_t kLongCopy = 2 * U8x64::kLanes;
constexpr size_t kOutputMargin = kMaxMatch + kLongCopy;

template <size_t Size>
QF_WIDE void copy(uint8_t* target, const uint8_t* source) {
  if constexpr (Size == 16) {
    store(target, load<std::array<uint8_t, 16>>(source));
  } else if constexpr (Size == 32) {
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(target),
                        _mm256_loadu_si256(reinterpret_cast<const __m256i*>(source)));
  } else {
    for (size_t i = 0; i < Size; i += U8x64::kLanes) U8x64::load(source + i).store(target + i);
  }
}

// The output may be memory that no cache holds. The address may lie past its end, which is
// harmless.
QF_WIDE void prefetchAhead(const uint8_t* out) {
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  _mm_prefetch(reinterpret_cast<const char*>(reinterpret_cast<uintptr_t>(out) + 2 * kKiB),
               _MM_HINT_T0);
}

// For a match that is no longer than its distance.
template <size_t Width>
QF_WIDE void copyDistant(uint8_t* target, const uint8_t* source, size_t length) {
  copy<Width>(target, source);
  if (length <= Width) [[likely]]
    return;
  size_t done = Width;
  do {
    copy<kLongCopy>(target + done, source + done);
    done += kLongCopy;
  } while (done < length);
}

// For a match that runs into itself or starts in the history. False if it is invalid.
QF_WIDE bool copyUnusual(uint8_t* target, size_t written, size_t distance, size_t length,
                         const History& history) {
  if (distance == 0 || distance > written + history.size()) return false;
  while (distance > written && length > 0) {
    const Bytes piece = history.piece(distance - written);
    const size_t size = std::min(length, piece.size());
    for (size_t i = 0; i < size; i += kCopyWidth) copy<kCopyWidth>(target + i, piece.data() + i);
    target += size;
    written += size;
    length -= size;
  }
  if (length == 0) return true;
  if (distance >= kCopyWidth) {
    for (size_t i = 0; i < length; i += kCopyWidth)
      copy<kCopyWidth>(target + i, target + i - distance);
    return true;
  }
  static constexpr auto kRepeats = tabulate<uint8_t, kCopyWidth * kCopyWidth>(
      [](uint32_t i) { return i % kCopyWidth % (i / kCopyWidth + 1); });
  const __m256i pattern = _mm256_permutexvar_epi8(
      _mm256_loadu_si256(reinterpret_cast<const __m256i*>(&kRepeats[(distance - 1) * kCopyWidth])),
      _mm256_loadu_si256(reinterpret_cast<const __m256i*>(target - distance)));
  for (size_t i = 0; i < length; i += kPatternStride[distance]) {
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(target + i), pattern);
  }
  return true;
}

// Goes on from a match with the literals before it, and writes nothing but what they stand for. It
// takes the literals after the last match, and all that lies near the end of the output.
QF_WIDE size_t writeExactly(const Sequences& found, size_t match, size_t literals,
                            OutputCursor& output) {
  for (;; match++) {
    const bool isLast = match == found.matchCount;
    Bytes run(&found.literals[literals],
              (isLast ? found.literalCount : found.literalsEnd[match]) - literals);
    MutableBytes room(output.next, output.room());
    const size_t copied = transfer(run, room);
    output.next += copied;
    literals += copied;
    if (isLast) break;
    const size_t length = found.length[match];
    const size_t distance = found.distance[match];
    if (length > room.size() || distance == 0 || distance > output.written()) break;
    repeatExactly(output.next, distance, length);
    output.next += length;
  }
  return literals + match;
}

// Every match starts with a copy of `Width` bytes. With `IsSafe`, all of it fits and a whole window
// lies before it.
template <size_t Width, bool IsSafe>
QF_STAGE size_t writeWith(const Sequences& found, OutputCursor& output, const History& history) {
  const uint8_t* const begin = output.begin;
  const uint8_t* const limit = output.end - kOutputMargin;
  const size_t matches = found.matchCount;
  uint8_t* out = output.next;
  size_t literals = 0;
  size_t match = 0;
  for (; match < matches; match++) {
    const size_t literalsEnd = found.literalsEnd[match];
    const size_t run = literalsEnd - literals;
    const size_t length = found.length[match];
    const size_t distance = found.distance[match];
    if (!IsSafe && static_cast<ptrdiff_t>(run) > limit - out) [[unlikely]] {
      break;
    }
    QF_ASSERT(length <= kMaxMatch && static_cast<ptrdiff_t>(run) <= limit - out);
    prefetchAhead(out);
    copy<kShortRun>(out, &found.literals[literals]);
    if (run > kShortRun) [[unlikely]] {
      for (size_t i = kShortRun; i < run; i += 64) copy<64>(out + i, &found.literals[literals + i]);
    }
    uint8_t* const target = out + run;
    if (distance >= length && (IsSafe || distance <= static_cast<size_t>(target - begin)))
        [[likely]] {
      copyDistant<Width>(target, target - distance, length);
    } else if (!copyUnusual(target, static_cast<size_t>(target - begin), distance, length,
                            history)) {
      break;
    }
    literals = literalsEnd;
    out = target + length;
  }
  output.next = out;
  return writeExactly(found, match, literals, output);
}

// Returns how many tokens were written, which is not all of them if the output is full or a
// distance is invalid.
QF_WIDE size_t writeSequences(const Sequences& found, OutputCursor& output,
                              const History& history) {
  QF_TIMED("decode: write");
  size_t longMatches = 0;
  for (size_t i = 0; i < found.matchCount; i += U16x32::kLanes) {
    const __mmask32 isMatch = U16x32::indexes() + i < found.matchCount;
    longMatches += countOf((U16x32::load(&found.length[i]) > 32) & isMatch);
  }
  constexpr size_t kFewLongMatches = 12;
  // Copying more than most matches need is cheaper than a branch that goes either way.
  if (longMatches * kFewLongMatches > found.matchCount)
    return writeWith<64, false>(found, output, history);
  const size_t most = found.literalCount + 32 * found.matchCount + kMaxMatch * longMatches;
  const bool isSafe = output.written() >= kMaxWindow && output.room() >= most + kOutputMargin;
  return isSafe ? writeWith<32, true>(found, output, history)
                : writeWith<32, false>(found, output, history);
}

}  // namespace quickflate::fast::wide
