// The parser's second stage: grows each candidate, both ways, into the whole match around it.
//
// It keeps the frontier: matches whose starts rise, and whose ends do not fall.
#pragma once

#include "fast/deflate/match/step.h"

namespace quickflate::fast {

template <class Cpu>
class MatchMeasurer {
 public:
  QF_INLINE MatchMeasurer(const Batch& batch, const ParseJob& job, uint32_t count)
      : batch_(batch), lists_(*job.lists), count_(count) {}

  // Turns `lists.candidates` into `lists.steps` and `lists.distances`, and returns how many stay.
  QF_INLINE uint32_t run() {
    QF_TIMED("encode: measure");
    compare();
    Indexes unsettled = batch_.isSampled ? listGoingOnAhead<true>() : listGoingOnAhead<false>();
    finishAhead(extend<true>(unsettled, kAhead));
    unsettled = settleEnds();
    // A match that starts earlier still has had other keys to be found by.
    for (uint32_t known = 0; known < kParserUnderread; known += kCompareWidth)
      unsettled = extend<false>(unsettled, known);
    settleStarts();
    return step::pack<Lanes>(lists_, count_);
  }

 private:
  using Lanes = typename Cpu::Lanes;
  using Indexes = std::span<uint32_t>;
  // Every candidate is compared over 32 bytes, of which this many lie before its key.
  static constexpr uint32_t kBehind = 8;
  static constexpr uint32_t kAhead = 32 - kBehind;
  static constexpr uint32_t kAllBehind = (1U << kBehind) - 1;

  // The same distance, within the first comparison. Both halves then differ by as much.
  QF_INLINE static auto repeats(const Lanes& candidates, const Lanes& earlier) {
    const Lanes difference = candidates - earlier;
    return (difference ^ (difference << 16)) <= kAhead;
  }

  QF_INLINE void compare() const {
    uint32_t* const candidates = lists_.candidates.data();
    uint32_t* const equalBytes = lists_.equalBytes.data();
    fillLanes<Lanes>(candidates + count_, kMaxLanes, 0);
    const uint8_t* const bytes = opaque(batch_.bytes - kBehind);
    for (size_t i = 0; i < count_; i += 4) {
      const auto placesOf = [&](size_t j) QF_INLINE_LAMBDA {
        const auto places = candidate::placesOf(candidates[i + j], bytes);
        QF_ASSERT(places.second + batch_.history >= bytes);
        return places;
      };
      if constexpr (requires { Cpu::compareFour(placesOf); }) {
        Cpu::compareFour(placesOf).store(equalBytes + i);
      } else {
        for (size_t j = 0; j < 4; j++) {
          const auto [here, source] = placesOf(j);
          equalBytes[i + j] = Cpu::compare32(here, source);
        }
      }
    }
    fillLanes<Lanes>(equalBytes + count_, kMaxLanes, 0);
  }

  // Also notes in `lists.ends` how many bytes are equal from each key on. A sample finds one match
  // again and again, so it pays to leave out what one of the two candidates before has reached.
  template <bool SparesRepeats>
  [[nodiscard]] QF_INLINE Indexes listGoingOnAhead() const {
    ParseLists& lists = lists_;
    size_t found = 0;
    std::array<Lanes, 2> earlier = {kNoCandidate, kNoCandidate};
    Lanes indexes = Lanes::indexes();
    for (size_t i = 0; i < count_; i += Lanes::kLanes) {
      const Lanes equal = Lanes::load(&lists.equalBytes[i]);
      const Lanes bits = equal >> kBehind;
      // The lowest clear bit. GCC 12 makes a plain NOT wait for an unrelated register.
      ((bits + 1) ^ ((bits + 1) & bits)).floorLog2().store(&lists.ends[i]);
      auto goesOn = (equal | kAllBehind).equals(~0U);
      if constexpr (SparesRepeats) {
        const Lanes candidates = Lanes::load(&lists.candidates[i]);
        const Lanes own = Lanes(kNoCandidate).butWhere(goesOn, candidates);
        const Lanes last = own.before(earlier[0]);
        goesOn =
            goesOn & ~(repeats(candidates, last) | repeats(candidates, last.before(earlier[1])));
        earlier[0] = own;
        earlier[1] = last;
      }
      found += indexes.storePacked(goesOn, &lists.unsettled[found]);
      indexes = indexes + Lanes::kLanes;
    }
    return {lists.unsettled.data(), found};
  }

  // Compares past the `known` bytes, and returns the candidates that still go on. It has no branch,
  // where a loop over each candidate's bytes would mispredict.
  template <bool IsAhead>
  [[nodiscard]] QF_INLINE Indexes extend(Indexes unsettled, uint32_t known) const {
    ParseLists& lists = lists_;
    const uint8_t* const bytes =
        IsAhead ? batch_.bytes + known : batch_.bytes - known - kCompareWidth;
    size_t left = 0;
    for (const uint32_t i : unsettled) {
      const auto [here, source] = candidate::placesOf(lists.candidates[i], bytes);
      const uint64_t bits = Cpu::compare64(here, source);
      const auto equal =
          static_cast<uint32_t>(IsAhead ? std::countr_one(bits) : std::countl_one(bits));
      (IsAhead ? lists.ends : lists.starts)[i] = known + equal;
      unsettled[left] = i;
      left += equal / kCompareWidth;
    }
    return unsettled.first(left);
  }

  // Follows long matches to their ends. To bound the work, it leaves to the one that reaches
  // furthest those at the same distance, and those that lie deep inside it and are not much nearer.
  QF_INLINE void finishAhead(Indexes unsettled) const {
    ParseLists& lists = lists_;
    const uint8_t* const bytes = batch_.bytes;
    const uint8_t* const end = bytes + batch_.dataEnd;
    uint32_t furthest = 0;
    uint32_t itsDistance = 0;
    uint32_t distanceToBeat = 0;
    for (const uint32_t i : unsettled) {
      const uint32_t position = candidate::positionOf(lists.candidates[i]);
      const uint32_t distance = candidate::distanceOf(lists.candidates[i]);
      const bool isDeep = position + kMaxMatch <= furthest;
      if (isDeep ? 2 * distance > distanceToBeat : distance == itsDistance && position < furthest)
        continue;
      if (isDeep) distanceToBeat = distance;
      const uint8_t* const here = bytes + position + lists.ends[i];
      if (here >= end) continue;
      lists.ends[i] += static_cast<uint32_t>(lengthAfter<Cpu>(here, here - distance, end));
      if (position + lists.ends[i] < furthest + (distance < itsDistance ? 0 : 1)) continue;
      furthest = position + lists.ends[i];
      itsDistance = distanceToBeat = distance;
    }
  }

  // Turns the lengths into ends. A match gets none if an earlier key's reaches further, or is the
  // same. Notes in `lists.starts` how many bytes are equal before each key, and returns where that
  // goes on.
  [[nodiscard]] QF_INLINE Indexes settleEnds() const {
    ParseLists& lists = lists_;
    const Lanes dataEnd = batch_.dataEnd;
    size_t found = 0;
    Lanes indexes = Lanes::indexes();
    Lanes best = 0;
    for (size_t i = 0; i < count_; i += Lanes::kLanes) {
      const Lanes candidates = Lanes::load(&lists.candidates[i]);
      const Lanes distances = candidate::distanceOf(candidates);
      const Lanes ends =
          (candidate::positionOf(candidates) + Lanes::load(&lists.ends[i])).atMost(dataEnd);
      const Lanes ranks = joinHalves(distances, ends);
      const Lanes rivals = ranks.largestBefore(best);
      const auto isSpare = ends.isBelow(highHalves(rivals)) | ranks.equals(rivals);
      ends.butWhere(isSpare, 0).store(&lists.ends[i]);
      distances.store(&lists.distances[i]);

      // The lowest bit stands for a difference in front of the comparison.
      constexpr uint32_t kBits = 2 * kAllBehind + 1;
      const Lanes differing = ((Lanes::load(&lists.equalBytes[i]) << 1) & kBits) ^ kBits;
      (Lanes(kBehind) - differing.floorLog2()).store(&lists.starts[i]);
      found += indexes.storePacked(differing.equals(1U) & ~isSpare, &lists.unsettled[found]);
      indexes = indexes + Lanes::kLanes;
    }
    return {lists.unsettled.data(), found};
  }

  // Cuts each match to the batch and the history. One that a later one contains gets no step.
  QF_INLINE void settleStarts() const {
    ParseLists& lists = lists_;
    const Lanes history = batch_.history;
    const Lanes tooShort = batch_.minMatch - 1;
    Lanes earliest = 0;
    for (size_t i = (count_ + Lanes::kLanes - 1) / Lanes::kLanes * Lanes::kLanes; i > 0;) {
      i -= Lanes::kLanes;
      const Lanes positions = candidate::positionOf(Lanes::load(&lists.candidates[i]));
      const Lanes distances = Lanes::load(&lists.distances[i]);
      const Lanes ends = Lanes::load(&lists.ends[i]);
      const Lanes behind = Lanes::load(&lists.starts[i]).atMost(positions + history - distances);
      const Lanes starts = positions - behind.atMost(positions);
      const Lanes earliness =
          Lanes(0).butWhere((starts + tooShort).isBelow(ends), Lanes(kLongestBatch) - starts);
      const auto isKept = earliness.largestAfter(earliest).isBelow(earliness);
      Lanes(0).butWhere(isKept, step::of(distances, starts, ends)).store(&lists.steps[i]);
    }
  }

  const Batch& batch_;
  ParseLists& lists_;
  const size_t count_;
};

}  // namespace quickflate::fast
