// Package-merge (Larmore and Hirschberg, 1990). A code is a choice of coins: each symbol has one of
// every width 2^-1 to 2^-maxBits, which costs its count, and its length is how many of its coins
// are taken. The cheapest set worth n - 1 is found by pairing each width's cheapest into packages,
// which compete with the coins of twice the width.
#include "fast/deflate/optimal/exact_codes.h"

#include <algorithm>

#include "simd/portable_tier.h"

namespace quickflate::fast::optimal {
namespace {

// Gives each stretch of symbols whose counts lie within `spread` of each other their mean, so that
// they get one length, which the header can repeat.
void flatten(std::span<uint32_t> counts, uint32_t spread) {
  // The header repeats a length only after naming it, and at least three times.
  constexpr size_t kShortestRun = 4;
  for (size_t begin = 0; begin < counts.size();) {
    size_t end = begin + 1;
    uint32_t sum = counts[begin];
    uint32_t least = sum;
    uint32_t most = sum;
    for (; end < counts.size() && sum > 0; end++) {
      const uint32_t count = counts[end];
      const bool startsGap = count == 0 && (end + 1 == counts.size() || counts[end + 1] == 0);
      least = std::min(least, count);
      most = std::max(most, count);
      if (startsGap || most - least > spread + least / 2) break;
      sum += count;
    }
    const auto size = static_cast<uint32_t>(end - begin);
    if (size >= kShortestRun)
      std::fill_n(&counts[begin], size, std::max((sum + size / 2) / size, 1U));
    begin = size >= kShortestRun ? end : begin + 1;
  }
}

void planWith(const SymbolCounts& weights, const SymbolCounts& counts, BlockPlan& plan) {
  block_plan::chooseCodes<chooseExactLengths>(weights, plan);
  block_plan::describeCodes<PortableTier, chooseExactLengths>(counts, plan);
}

}  // namespace

uint32_t chooseExactLengths(std::span<const uint32_t> counts, uint32_t maxBits, uint8_t* lengths) {
  using namespace huffman;
  UsedSymbols used;
  listUsed<ScalarLanes>(counts, used);
  const size_t size = used.size;
  const uint32_t last = used.entries[size - 1] & kSymbolMask;
  std::sort(used.entries.begin(), used.entries.begin() + static_cast<ptrdiff_t>(size));

  // For each width from the narrowest, and each item in order of cost: how many coins are among the
  // items before it.
  constexpr size_t kMaxItems = 2 * kFixedLitLenSymbols;
  std::array<std::array<uint16_t, kMaxItems + 1>, kMaxCodeBits> coinsBefore;
  std::array<uint32_t, kMaxItems> items;
  std::array<uint32_t, kMaxItems / 2 + 1> packages;
  size_t packageCount = 0;
  for (uint32_t width = 0; width < maxBits; width++) {
    packages[packageCount] = UINT32_MAX;
    const size_t itemCount = size + packageCount;
    size_t coins = 0;
    for (size_t item = 0; item < itemCount; item++) {
      coinsBefore[width][item] = static_cast<uint16_t>(coins);
      const uint32_t coin = coins < size ? used.entries[coins] >> kSymbolBits : UINT32_MAX;
      const uint32_t package = packages[item - coins];
      items[item] = std::min(coin, package);
      coins += coin <= package ? 1 : 0;
    }
    coinsBefore[width][itemCount] = static_cast<uint16_t>(size);
    packageCount = itemCount / 2;
    for (size_t i = 0; i < packageCount; i++) packages[i] = items[2 * i] + items[2 * i + 1];
  }

  size_t taken = 2 * (size - 1);
  for (uint32_t width = maxBits; width-- > 0;) {
    const size_t coins = coinsBefore[width][taken];
    for (size_t i = 0; i < coins; i++) lengths[used.entries[i] & kSymbolMask]++;
    taken = 2 * (taken - coins);
  }
  return last;
}

void planExactly(const SymbolCounts& counts, BlockPlan& plan) { planWith(counts, counts, plan); }

void planWithCheapHeader(const SymbolCounts& counts, BlockPlan& plan) {
  planExactly(counts, plan);
  BlockPlan other;
  for (const uint32_t spread : {1U, 2U, 4U, 8U, 16U}) {
    SymbolCounts weights = counts;
    flatten(std::span(weights).first(kLitLenSymbols), spread);
    flatten(std::span(weights).subspan(kFirstDistanceToken, kDistanceSymbols), spread);
    planWith(weights, counts, other);
    if (other.dynamicBits < plan.dynamicBits) plan = other;
  }
}

}  // namespace quickflate::fast::optimal
