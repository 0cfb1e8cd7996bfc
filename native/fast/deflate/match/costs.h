// What tokens have cost of late, which is the parsers' guess for the next. The unit is that of
// kBit.
#pragma once

#include <algorithm>

#include "fast/deflate/coding/entropy.h"

namespace quickflate::fast {

struct Costs {
  // A whole match, by the symbol of its distance.
  using OfMatches = std::array<uint32_t, kFixedDistanceSymbols>;

  // Of any length. Higher leaves more to literals.
  static constexpr uint32_t kLengthCost = 5 * kBit;

  uint32_t literal;
  // A byte of any kind.
  uint32_t byte;
  OfMatches match;

  void followDistances(const SymbolCounts& counts) {
    const auto distances = std::span(counts).subspan(kFirstDistanceToken);
    // Keeps an alphabet that was hardly used from looking free.
    uint32_t total = 4;
    for (const uint32_t count : distances) total += count;
    for (size_t i = 0; i < match.size(); i++) {
      const uint32_t extra = kBit * kTokenExtraBits[kFirstDistanceToken + i];
      match[i] = (match[i] + kLengthCost + entropy::priceOf(distances[i], total) + extra) / 2;
    }
  }
};

// With codes of five bits for the distances.
constexpr Costs::OfMatches matchCostsWith(uint32_t lengthCost) {
  return tabulate<uint32_t, kFixedDistanceSymbols>([lengthCost](uint32_t symbol) {
    return lengthCost + kBit * (5 + kTokenExtraBits[kFirstDistanceToken + symbol]);
  });
}

// Until a segment has been measured, costs are about those of text.
inline constexpr Costs kInitialCosts = {6 * kBit, 5 * kBit / 2, matchCostsWith(Costs::kLengthCost)};
inline constexpr Costs kFixedCosts = {8 * kBit, kInitialCosts.byte, matchCostsWith(7 * kBit)};

}  // namespace quickflate::fast
