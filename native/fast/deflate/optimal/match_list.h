// Every useful match at every position: for each length, the nearest source that gives it.
#pragma once

#include <span>
#include <vector>

#include "fast/deflate/coding/tokens.h"

namespace quickflate::fast::optimal {

struct Match {
  uint16_t length;
  uint16_t distance;
};

struct MatchRules {
  uint32_t maxDistance;
  uint32_t minLength;
};

// Lengths up to this are all tried, in vectors.
constexpr uint32_t kShortLengths = 16;
constexpr uint32_t kMaxShortLength = kMinMatch + kShortLengths - 1;
// A symbol that no distance has.
constexpr uint8_t kNoDistance = kFixedDistanceSymbols - 1;

QF_INLINE uint8_t distanceSymbolOf(uint32_t distance) {
  return static_cast<uint8_t>(distanceTokenOf(distance).symbol - kFirstDistanceToken);
}

// Its vectors keep their capacity from one chunk to the next.
struct MatchList {
  // For each position, and one more: where its matches begin. They grow in length and in distance.
  std::vector<uint32_t> firsts;
  std::vector<Match> matches;
  // For each position and each short length: the symbol of its nearest distance, or kNoDistance.
  std::vector<std::array<uint8_t, kShortLengths>> shortSymbols;

  [[nodiscard]] QF_INLINE std::span<const Match> at(size_t position) const {
    return {matches.data() + firsts[position], matches.data() + firsts[position + 1]};
  }

  // There is a match of at least this length.
  [[nodiscard]] QF_INLINE uint32_t distanceFor(size_t position, uint32_t length) const {
    const Match* match = &matches[firsts[position]];
    while (match->length < length) match++;
    return match->distance;
  }
};

// How far past its data the search reads. Those bytes cannot show in the result.
constexpr size_t kTreeOverread = 32;

}  // namespace quickflate::fast::optimal
