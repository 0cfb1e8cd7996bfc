// The parser's second stage: grows each candidate, both ways, into the whole match around it.
//
// Only a match that outranks all that start before it is ever the best. Those form the frontier,
// and the rest are dropped.
#pragma once

#include "fast/deflate/match/parse_job.h"
#include "fast/deflate/match/rank.h"

namespace quickflate::fast {

// Of matches in the order of their starts. Ranks of zero must fill the last vector.
template <class Lanes>
QF_INLINE uint32_t keepFrontier(ParseLists& lists, uint32_t count) {
  Lanes best = 0;
  size_t kept = 0;
  for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
    const Lanes ranks = Lanes::load(&lists.ranks[i]);
    const auto isOnFrontier = ranks.largestBefore(best) < ranks;
    Lanes::load(&lists.starts[i]).storePacked(isOnFrontier, &lists.starts[kept]);
    kept += ranks.storePacked(isOnFrontier, &lists.ranks[kept]);
  }
  return static_cast<uint32_t>(kept);
}

template <class Cpu>
class MatchMeasurer {
 public:
  QF_INLINE MatchMeasurer(const Batch& batch, ParseLists& lists) : batch_(batch), lists_(lists) {}

  // Turns `lists.candidates` into `lists.starts` and `lists.ranks`, and returns how many are left.
  QF_INLINE uint32_t run(uint32_t count) {
    QF_TIMED("encode: measure");
    compare(count);
    // Most matches end within one more comparison, and a loop for the rest would mispredict.
    finishAhead(extendAhead(listWhere<goesOnAhead>(count)));
    finishBehind(extendBehind(listWhere<goesOnBehind>(count)));
    rankAll(count);
    return keepFrontier<Lanes>(lists_, count);
  }

 private:
  using Lanes = typename Cpu::Lanes;
  using Indexes = std::span<uint32_t>;
  // Every candidate is compared over 32 bytes, of which this many lie before its key.
  static constexpr uint32_t kBehind = 8;
  static constexpr uint32_t kAhead = 32 - kBehind;
  static constexpr uint32_t kAllBehind = (1U << kBehind) - 1;

  QF_INLINE static auto goesOnAhead(const Lanes& equal) { return Lanes(~kAllBehind) <= equal; }
  QF_INLINE static auto goesOnBehind(const Lanes& equal) {
    return (equal & kAllBehind).equals(kAllBehind);
  }

  QF_INLINE void compare(size_t count) const {
    uint32_t* const candidates = lists_.candidates.data();
    uint32_t* const equalBytes = lists_.equalBytes.data();
    std::fill_n(candidates + count, kMaxLanes, 0);
    const uint8_t* const bytes = batch_.bytes - kBehind;
    for (size_t i = 0; i < count; i += 4) {
      for (size_t j = i; j < i + 4; j++) {
        const auto [here, source] = candidate::placesOf(candidates[j], bytes);
        QF_ASSERT(source + batch_.history >= bytes);
        equalBytes[j] = Cpu::compare32(here, source);
      }
    }
    std::fill_n(equalBytes + count, kMaxLanes, 0);
  }

  template <auto Holds>
  [[nodiscard]] QF_INLINE Indexes listWhere(uint32_t count) const {
    ParseLists& lists = lists_;
    size_t found = 0;
    for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
      const auto holds = Holds(Lanes::load(&lists.equalBytes[i]));
      found += (Lanes::indexes() + i).storePacked(holds, &lists.unsettled[found]);
    }
    return {lists.unsettled.data(), found};
  }

  // These two return the candidates that still go on.
  [[nodiscard]] QF_INLINE Indexes extendAhead(Indexes unsettled) const {
    ParseLists& lists = lists_;
    const uint8_t* const bytes = batch_.bytes + kAhead;
    size_t left = 0;
    for (const uint32_t i : unsettled) {
      const auto [here, source] = candidate::placesOf(lists.candidates[i], bytes);
      const auto equal = static_cast<uint32_t>(std::countr_one(Cpu::compare64(here, source)));
      lists.ahead[i] = kAhead + equal;
      unsettled[left] = i;
      left += equal / kCompareWidth;
    }
    return unsettled.first(left);
  }

  [[nodiscard]] QF_INLINE Indexes extendBehind(Indexes unsettled) const {
    ParseLists& lists = lists_;
    const uint8_t* const bytes = batch_.bytes - kCompareWidth;
    size_t left = 0;
    for (const uint32_t i : unsettled) {
      const auto [here, source] = candidate::placesOf(lists.candidates[i], bytes);
      const auto equal = static_cast<uint32_t>(std::countl_one(Cpu::compare64(here, source)));
      lists.behind[i] = equal;
      unsettled[left] = i;
      left += equal / kCompareWidth;
    }
    return unsettled.first(left);
  }

  QF_INLINE void finishAhead(Indexes unsettled) const {
    ParseLists& lists = lists_;
    const uint8_t* const bytes = batch_.bytes;
    const uint8_t* const end = bytes + batch_.dataEnd;
    uint32_t furthest = 0;
    uint32_t distanceToBeat = 0;
    for (const uint32_t i : unsettled) {
      const uint32_t position = candidate::positionOf(lists.candidates[i]);
      const uint32_t distance = candidate::distanceOf(lists.candidates[i]);
      // Only a much nearer one beats a match that has the longest length ahead. This bounds the
      // work.
      if (position + kMaxMatch <= furthest) {
        if (2 * distance > distanceToBeat) {
          lists.equalBytes[i] = 0;
          continue;
        }
        distanceToBeat = distance;
      }
      const uint8_t* const here = bytes + position + lists.ahead[i];
      if (here >= end) continue;
      lists.ahead[i] += static_cast<uint32_t>(lengthAfter<Cpu>(here, here - distance, end));
      distanceToBeat = position + lists.ahead[i] > furthest ? distance : distanceToBeat;
      furthest = std::max(furthest, position + lists.ahead[i]);
    }
  }

  QF_INLINE void finishBehind(Indexes unsettled) const {
    ParseLists& lists = lists_;
    const uint8_t* const bytes = batch_.bytes - kCompareWidth;
    const uint8_t* const begin = batch_.bytes - batch_.history;
    for (const uint32_t i : unsettled) {
      const auto [here, source] = candidate::placesOf(lists.candidates[i], bytes);
      if (source > begin)
        lists.behind[i] += static_cast<uint32_t>(lengthBefore<Cpu>(here, source, begin));
    }
  }

  // Cuts each match to the batch and the history. They are in the order of their keys, so where a
  // later one starts as early, it has both keys and is the longer: the earlier one gets no rank.
  QF_INLINE void rankAll(uint32_t count) const {
    const Batch batch = batch_;
    ParseLists& lists = lists_;
    Lanes earliest = 0;
    for (uint32_t i = (count + Lanes::kLanes - 1) / Lanes::kLanes * Lanes::kLanes; i > 0;) {
      i -= Lanes::kLanes;
      const Lanes equal = Lanes::load(&lists.equalBytes[i]);
      const Lanes ahead =
          equalAhead(equal).butWhere(goesOnAhead(equal), Lanes::load(&lists.ahead[i]));
      const Lanes behind =
          equalBehind(equal).butWhere(goesOnBehind(equal), Lanes::load(&lists.behind[i]));
      const Lanes candidates = Lanes::load(&lists.candidates[i]);
      const Lanes positions = candidate::positionOf(candidates);
      const Lanes distances = candidate::distanceOf(candidates);
      const Lanes starts =
          positions - behind.atMost(positions).atMost(positions + batch.history - distances);
      const Lanes ends = (positions + ahead).atMost(batch.dataEnd);
      const Lanes earliness =
          Lanes(0).butWhere(starts + batch.minMatch <= ends, Lanes(kBatch) - starts);
      const auto isKept = earliness.largestAfter(earliest) < earliness;
      Lanes(0).butWhere(isKept, rank::of(ends, distances)).store(&lists.ranks[i]);
      starts.store(&lists.starts[i]);
    }
  }

  QF_INLINE static Lanes equalAhead(const Lanes& equal) {
    const Lanes bits = equal >> kBehind;
    // The lowest clear bit. GCC 12 makes a plain NOT wait for an unrelated register.
    return ((bits + 1) ^ ((bits + 1) & bits)).floorLog2();
  }

  QF_INLINE static Lanes equalBehind(const Lanes& equal) {
    // The lowest bit stands for a difference in front of the comparison.
    constexpr uint32_t kBits = 2 * kAllBehind + 1;
    return Lanes(kBehind) - (((equal + equal) & kBits) ^ kBits).floorLog2();
  }

  const Batch& batch_;
  ParseLists& lists_;
};

}  // namespace quickflate::fast
