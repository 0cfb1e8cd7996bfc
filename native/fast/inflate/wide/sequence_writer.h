// Carries out decoded literals and matches.
#pragma once

#include "common/codec.h"
#include "fast/inflate/match_copy.h"
#include "fast/inflate/wide/token_reader.h"
#include "simd/avx2_tier.h"

namespace quickflate::fast::wide {

// The step in which the rest of a long match is copied.
constexpr size_t kLongCopy = 2 * U8x64::kLanes;
constexpr size_t kOutputMargin = kMaxMatch + kLongCopy;
static_assert(kShortRun + U8x64::kLanes <= kOutputMargin);

template <size_t Size>
QF_WIDE auto loadBytes(const uint8_t* source) {
  if constexpr (Size == 32) {
    return avx2::load32(source);
  } else {
    return U8x64::load(source);
  }
}

QF_WIDE void storeBytes(uint8_t* target, __m256i bytes) { avx2::store32(target, bytes); }
QF_WIDE void storeBytes(uint8_t* target, const U8x64& bytes) { bytes.store(target); }

template <size_t Size>
QF_WIDE void copy(uint8_t* target, const uint8_t* source) {
  if constexpr (Size == 16) {
    store(target, load<std::array<uint8_t, 16>>(source));
  } else {
    for (size_t i = 0; i < Size; i += 64) storeBytes(target + i, loadBytes<Size>(source + i));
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
  if (distance == 0) return false;
  if (distance > written)
    return copyFromHistory<avx2::Avx2Tier>(target, written, distance, length, history);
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

// A match is regular if it takes one copy, and needs none of the literals directly before it. This
// has their number for a regular one, and kIrregular for any other.
using Runs = Sequences::List<uint16_t>;
constexpr uint16_t kIrregular = UINT16_MAX;

// The list ends with kIrregular, so a loop over regular matches needs no other bound.
template <size_t Width>
QF_WIDE void listRuns(const Sequences& found, Runs& runs) {
  const U16x32 laneBefore = U16x32::indexes() + (U16x32::kLanes - 1);
  U16x32 earlierEnds = 0;
  for (size_t i = 0; i < found.matchCount; i += U16x32::kLanes) {
    const U16x32 ends = U16x32::load(&found.literalsEnd[i]);
    const U16x32 sizes = ends - VectorPair<uint16_t>{earlierEnds, ends}[laneBefore];
    const U16x32 lengths = U16x32::load(&found.length[i]);
    const __mmask32 isIrregular =
        (lengths > Width) | (sizes + lengths > U16x32::load(&found.distance[i]));
    sizes.butWhere(isIrregular, kIrregular).store(&runs[i]);
    earlierEnds = ends;
  }
  runs[found.matchCount] = kIrregular;
}

// Every match starts with a copy of `Width` bytes. With `IsSafe`, all of it fits and a whole window
// lies before it.
template <size_t Width, bool IsSafe>
class SequenceWriter {
 public:
  QF_WIDE SequenceWriter(const Sequences& found, const OutputCursor& output)
      : found_(found),
        begin_(output.begin),
        limit_(output.end - kOutputMargin),
        out_(output.next),
        literals_(found.literals.data()) {}

  QF_WIDE size_t run(OutputCursor& output, const History& history) {
    alignas(64) Runs runs;
    listRuns<Width>(found_, runs);
    do {
      prefetchAhead(out_);
    } while ((writeRegular(runs) && writeRegular(runs)) || writeAny(history));
    output.next = out_;
    return writeExactly(found_, match_, literalsDone(), output);
  }

 private:
  [[nodiscard]] size_t literalsDone() const {
    return static_cast<size_t>(literals_ - found_.literals.data());
  }

  // These two write the next match with the literals before it, if they can.
  QF_WIDE bool writeRegular(const Runs& runs) {
    const size_t run = runs[match_];
    if (run > kShortRun || (!IsSafe && out_ > limit_)) [[unlikely]]
      return false;
    QF_ASSERT(out_ <= limit_);
    const size_t distance = found_.distance[match_];
    uint8_t* const target = out_ + run;
    if (!IsSafe && distance > static_cast<size_t>(target - begin_)) [[unlikely]]
      return false;
    // In rows of numbers, the source lies within what the last match stored. The processor can
    // forward that store only until the literals have overwritten a part of it.
    const auto source = loadBytes<Width>(target - distance);
    copy<kShortRun>(out_, literals_);
    storeBytes(target, source);
    literals_ += run;
    out_ = target + found_.length[match_++];
    return true;
  }

  QF_WIDE bool writeAny(const History& history) {
    if (match_ == found_.matchCount) return false;
    const size_t run = found_.literalsEnd[match_] - literalsDone();
    if (static_cast<ptrdiff_t>(run) > limit_ - out_) return false;
    copy<kShortRun>(out_, literals_);
    for (size_t i = kShortRun; i < run; i += 64) copy<64>(out_ + i, literals_ + i);
    const size_t length = found_.length[match_];
    const size_t distance = found_.distance[match_];
    QF_ASSERT(length <= kMaxMatch);
    uint8_t* const target = out_ + run;
    const auto written = static_cast<size_t>(target - begin_);
    if (distance >= length && distance <= written) {
      copyDistant<Width>(target, target - distance, length);
    } else if (!copyUnusual(target, written, distance, length, history)) {
      return false;
    }
    literals_ += run;
    out_ = target + length;
    match_++;
    return true;
  }

  const Sequences& found_;
  const uint8_t* const begin_;
  const uint8_t* const limit_;
  uint8_t* out_;
  const uint8_t* literals_;
  size_t match_ = 0;
};

template <size_t Width, bool IsSafe>
QF_STAGE size_t writeWith(const Sequences& found, OutputCursor& output, const History& history) {
  return SequenceWriter<Width, IsSafe>(found, output).run(output, history);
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
