#pragma once

#include "common/codec.h"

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
QF_INLINE Lanes distanceOf(const Lanes& ranks) {
  return Lanes(kMaxWindow) - (ranks & (kMaxWindow - 1));
}

template <class Lanes>
QF_INLINE Lanes endOf(const Lanes& ranks) {
  return ((ranks >> kScoreShift) + distanceOf(ranks).floorLog2() - kBias) >> kGainPerByteLog;
}

}  // namespace rank

}  // namespace quickflate::fast
