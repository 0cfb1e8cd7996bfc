// The parser's first stage: enters a batch into the tables, and lists the positions whose key they
// had. It passes over the middle of a long match, whose keys will all come again at its end.
#pragma once

#include "fast/deflate/match/strip_indexer.h"

namespace quickflate::fast {

template <class Cpu>
class Indexer {
 public:
  // History needs no candidates.
  QF_INLINE Indexer(const Batch& batch, const ParseJob& job, bool isHistory)
      : strips_(batch, job),
        batch_(batch),
        index_(*job.index),
        plan_(job.plan),
        lists_(*job.lists),
        found_(job.lists->candidates.data()),
        isHistory_(isHistory) {}

  // Fills `lists.candidates` and `lists.hints`, and returns how many candidates there are.
  QF_INLINE uint32_t run() {
    QF_TIMED("encode: index");
    Tail tail = {};
    for (uint32_t at = 0; at < batch_.size;) {
      if (at >= tail.end) tail = passLongMatch(at);
      at = std::max(at, tail.begin);
      const bool isInTail = at < tail.end;
      const uint32_t stride = isInTail ? tail.stride : plan_.stride;
      const uint32_t end = isInTail ? std::min(at + kLongestStrip * stride, tail.end)
                                    : std::min(at + plan_.strip * stride, batch_.size);
      const Strip strip = {at, end - at, stride};
      uint32_t* const found = strips_.run(strip, isInTail || isHistory_ ? nullptr : found_);
      if (found != nullptr && std::exchange(found_, found) != found)
        index_.lastDistance = candidate::distanceOf(found[-1]);
      for (uint32_t i = hintFrom(at); i < hintFrom(end); i++)
        lists_.hints[i] = strips_.distanceNear(strip, i * kHintSpacing);
      at = end;
    }
    const auto count = static_cast<uint32_t>(found_ - lists_.candidates.data());
    QF_ASSERT(count <= kMostCandidates);
    return count;
  }

 private:
  // The last period of a long match, which is entered into the tables and gives no candidates.
  struct Tail {
    uint32_t begin;
    uint32_t end;
    uint32_t stride;
  };

  QF_INLINE static uint32_t hintFrom(uint32_t position) {
    return (position + kHintSpacing - 1) / kHintSpacing;
  }

  // Up to the end of the batch, or zero if it does not fill one comparison.
  [[nodiscard]] QF_INLINE uint32_t lengthAt(uint32_t at, uint32_t distance) const {
    const uint8_t* const here = batch_.bytes + at;
    if (at + kCompareWidth > batch_.size || distance - 1 >= batch_.reachAt(at) ||
        Cpu::compare64(here, here - distance) != ~uint64_t{0}) [[likely]]
      return 0;
    const size_t length = lengthAfter<Cpu>(here, here - distance, batch_.bytes + batch_.size);
    return std::min(batch_.size - at, static_cast<uint32_t>(length));
  }

  // A sample may have skipped the nearer places of a short period.
  [[nodiscard]] QF_INLINE uint32_t shortestPeriodAt(uint32_t at, uint32_t distance,
                                                    uint32_t length) const {
    for (const uint32_t prime : {2U, 3U, 5U, 7U}) {
      while (distance % prime == 0 && lengthAt(at, distance / prime) >= length) distance /= prime;
    }
    return distance;
  }

  // Tries the distance of the last candidate, and that of the last long match unless the search is
  // thorough. The longer match wins, and of equal ones the nearer.
  QF_INLINE Tail passLongMatch(uint32_t at) {
    // Keys this near to a match's end may reach past it, or find a match that does.
    constexpr uint32_t kMargin = 2 * kLongestKey;
    // Passing over less would not repay cutting the strips short.
    constexpr uint32_t kLeastPassed = 96;
    constexpr uint32_t kLeastUnlisted = 256;
    // A sample of a tail this long still finds its long matches.
    constexpr uint32_t kLongTail = 1024;
    constexpr uint32_t kSampleStride = 4;
    uint32_t distance = index_.lastDistance;
    uint32_t length = lengthAt(at, distance);
    if (const uint32_t other = index_.longDistance; other != distance && !plan_.measuresAll) {
      const uint32_t otherLength = lengthAt(at, other);
      if (otherLength + (other < distance ? 1 : 0) > length) distance = other;
      length = std::max(length, otherLength);
    }
    if (length == 0) [[likely]]
      return {};
    if (plan_.stride > 1) distance = shortestPeriodAt(at, distance, length);
    *found_++ = candidate::of(at, distance);
    if (length < std::min(distance + kLeastPassed, kLeastUnlisted)) return {};

    const uint32_t end = (at + length - kMargin) & ~(kMaxStride - 1);
    const uint32_t begin = (end - std::min(end - at, distance)) & ~(kMaxStride - 1);
    const bool isSampled = end - begin >= kLongTail && !plan_.measuresAll;
    // A match that starts later may be chosen for a stretch, and this one again after it.
    for (uint32_t i = at + kHintSpacing; i < end; i += kHintSpacing)
      *found_++ = candidate::of(i, distance);
    for (uint32_t i = hintFrom(at); i < hintFrom(begin); i++) lists_.hints[i] = distance;
    for (const Table which : {kMainKeys, kLongKeys}) {
      if (plan_.keepsLinks && plan_.keyLengths[which] > 0)
        index_.tables[which].links->fill(batch_.streamPosition + at, (isSampled ? end : begin) - at,
                                         distance);
    }
    return {begin, end, isSampled && plan_.stride == 1 ? kSampleStride : plan_.stride};
  }

  StripIndexer<Cpu> strips_;
  const Batch& batch_;
  MatchIndex& index_;
  const Plan plan_;
  ParseLists& lists_;
  uint32_t* found_;
  const bool isHistory_;
};

}  // namespace quickflate::fast
