// The parser's second stage: grows each candidate, both ways, into the whole match around it.
#pragma once

#include "fast/deflate/match/parse_job.h"

namespace quickflate::fast {

// A rank is one word that orders the matches which cover a position. Its score is in bits: a fixed
// gain for each byte of the batch up to the match's end, less the logarithm of the distance. Below
// the score is the distance, inverted so that the nearer wins a tie.
namespace rank {

// Higher favours a long match over a near one.
constexpr uint32_t kGainPerByteLog = 2;
constexpr uint32_t kScoreShift = 15;
// Keeps every score above zero.
constexpr uint32_t kBias = 16;

template <class Lanes>
QF_INLINE Lanes of(const Lanes& ends, const Lanes& distances) {
  return (((ends << kGainPerByteLog) - distances.floorLog2() + (kBias + 1)) << kScoreShift) -
         distances;
}

template <class Lanes>
QF_INLINE Lanes scoreOf(const Lanes& ranks) {
  return ranks >> kScoreShift;
}

template <class Lanes>
QF_INLINE Lanes distanceOf(const Lanes& ranks) {
  return Lanes(kMaxWindow) - (ranks & (kMaxWindow - 1));
}

template <class Lanes>
QF_INLINE Lanes endOf(const Lanes& ranks) {
  return (scoreOf(ranks) + distanceOf(ranks).floorLog2() - kBias) >> kGainPerByteLog;
}

}  // namespace rank

// The fewest bytes for which a match at these distances is cheaper than literals.
template <class Lanes>
QF_INLINE Lanes shortestWorthwhile(const Lanes& distances, uint32_t literalCost,
                                   uint32_t minMatch) {
  // In sixteenths of a bit, beyond the logarithm of the distance. Higher leaves more to literals.
  constexpr uint32_t kMatchCost = 9 * 16;
  constexpr uint32_t kFractionBits = 16;
  constexpr uint32_t kOne = 1U << kFractionBits;
  const uint32_t bytesPerBit = kOne / std::max(literalCost, 16U);
  const Lanes cost = (distances.floorLog2() << 4) + kMatchCost;
  return ((cost * bytesPerBit + (kOne - 1)) >> kFractionBits).atLeast(minMatch);
}

template <class Cpu>
class MatchMeasurer {
 public:
  QF_INLINE MatchMeasurer(const Batch& batch, ParseLists& lists) : batch_(batch), lists_(lists) {}

  // Turns `lists.candidates` into `lists.starts` and `lists.ranks`, and returns how many are left.
  QF_INLINE uint32_t run(uint32_t count) {
    QF_TIMED("encode: measure");
    compare(count);
    extend(countEqual(count));
    return keepWorthwhile(count);
  }

 private:
  using Lanes = typename Cpu::Lanes;
  // Every candidate is compared over 32 bytes, of which this many lie before its key.
  static constexpr uint32_t kBefore = 8;
  static constexpr uint32_t kAfter = 32 - kBefore;
  static constexpr uint32_t kBehind = (2U << kBefore) - 1;

  QF_INLINE void compare(size_t count) const {
    uint32_t* const candidates = lists_.candidates.data();
    uint32_t* const equalBytes = lists_.equalBytes.data();
    // The padding compares the first bytes with themselves.
    std::fill_n(candidates + count, kMaxLanes, 0);
    std::fill_n(equalBytes + count, kMaxLanes, 0);
    const uint8_t* const bytes = batch_.bytes - kBefore;
    for (size_t i = 0; i < count; i += 4) {
      for (size_t j = i; j < i + 4; j++) {
        QF_ASSERT(candidate::sourceOf(candidates[j]) >= -static_cast<int32_t>(batch_.history));
        const auto* halves = reinterpret_cast<const uint8_t*>(candidates + j);
        equalBytes[j] =
            Cpu::compare32(bytes + load<uint16_t>(halves), bytes + load<int16_t>(halves + 2));
      }
    }
  }

  QF_INLINE size_t countEqual(uint32_t count) const {
    ParseLists& lists = lists_;
    size_t found = 0;
    for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes equal = Lanes::load(&lists.equalBytes[i]);
      const Lanes ahead = equal >> kBefore;
      // The lowest clear bit. GCC 12 makes a plain NOT wait for an unrelated register.
      const Lanes forward = ((ahead + 1) ^ ((ahead + 1) & ahead)).floorLog2();
      // The lowest bit stands for a difference in front of the comparison.
      const Lanes backward = Lanes(kBefore) - (((equal + equal) & kBehind) ^ kBehind).floorLog2();
      joinHalves(forward, backward).store(&lists.extents[i]);
      const Lanes indexes = Lanes::indexes() + i;
      const auto goesOn = (forward.equals(kAfter) | backward.equals(kBefore)) & (indexes < count);
      found += indexes.storePacked(goesOn, &lists.unsettled[found]);
    }
    return found;
  }

  QF_INLINE void extend(size_t count) const {
    const Batch batch = batch_;
    ParseLists& lists = lists_;
    size_t furthest = 0;
    for (const size_t i : std::span(lists.unsettled.data(), count)) {
      const size_t position = candidate::positionOf(lists.candidates[i]);
      // Nothing beats a match that still has the longest length ahead. This bounds the work.
      if (position + kMaxMatch <= furthest) {
        lists.extents[i] = 0;
        continue;
      }
      const uint8_t* const here = batch.bytes + position;
      const uint8_t* const source = batch.bytes + candidate::sourceOf(lists.candidates[i]);
      const size_t forward = lengthAfter<Cpu>(here, source, batch.bytes + batch.dataEnd);
      const size_t backward = lengthBefore<Cpu>(here, source, batch.bytes - batch.history);
      furthest = std::max(furthest, position + forward);
      lists.extents[i] = static_cast<uint32_t>(joinHalves(forward, backward));
    }
  }

  // Cuts each match to the batch and the history.
  QF_INLINE uint32_t keepWorthwhile(uint32_t count) const {
    const Batch batch = batch_;
    ParseLists& lists = lists_;
    size_t kept = 0;
    for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes candidates = Lanes::load(&lists.candidates[i]);
      const Lanes extent = Lanes::load(&lists.extents[i]);
      const Lanes positions = candidate::positionOf(candidates);
      const Lanes distances = candidate::distanceOf(candidates);
      const Lanes starts = positions - highHalves(extent).atMost(positions).atMost(
                                           positions + batch.history - distances);
      const Lanes ends = (positions + lowHalves(extent)).atMost(batch.dataEnd);
      const auto isKept =
          (Lanes(0) < distances) &
          (starts + shortestWorthwhile(distances, batch.literalCost, batch.minMatch) <= ends);
      rank::of(ends, distances).storePacked(isKept, &lists.ranks[kept]);
      kept += starts.storePacked(isKept, &lists.starts[kept]);
    }
    return static_cast<uint32_t>(kept);
  }

  const Batch& batch_;
  ParseLists& lists_;
};

}  // namespace quickflate::fast
