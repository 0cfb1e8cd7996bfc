// Every useful match at every position: for each length, the nearest source that gives it.
#pragma once

#include <algorithm>
#include <span>

#include "common/codec.h"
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

// A deeper walk finds a little more on very regular data. This bounds the time on any input.
constexpr uint32_t kMaxDepth = 48;
// Of one position, which bounds the memory. The shortest are dropped.
constexpr size_t kMaxMatches = 8;

// With room for what the last position's walk finds before it is cut down.
constexpr size_t mostMatchesIn(size_t positions) { return positions * kMaxMatches + kMaxDepth + 3; }

struct MatchList {
  // For each position, and one more: where its matches begin. They grow in length.
  uint32_t* firsts;
  Match* matches;
  // For each position and each short length: the symbol of its nearest distance, or kNoDistance.
  std::array<uint8_t, kShortLengths>* shortSymbols;

  [[nodiscard]] QF_INLINE std::span<const Match> at(size_t position) const {
    return {matches + firsts[position], matches + firsts[position + 1]};
  }

  // There is a match of at least this length.
  [[nodiscard]] QF_INLINE uint32_t distanceFor(size_t position, uint32_t length) const {
    const Match* match = &matches[firsts[position]];
    while (match->length < length) match++;
    return match->distance;
  }
};

// What the search works in.
struct TreeMemory {
  static constexpr uint32_t kMaxHashBits = 16;
  // More than the window, so that a position never shares its entry with one in reach.
  static constexpr size_t kRing = 2 * kMaxWindow;

  static uint32_t hashBitsFor(size_t size) {
    return std::clamp(static_cast<uint32_t>(std::bit_width(size)) + 1, 8U, kMaxHashBits);
  }

  // By hash: of four bytes, and of three.
  uint32_t* roots;
  uint32_t* lastOfThree;
  // By position in the ring.
  std::array<uint32_t, 2>* children;
};

// How far past its data the search reads. Those bytes cannot show in the result.
constexpr size_t kTreeOverread = 32;

}  // namespace quickflate::fast::optimal
