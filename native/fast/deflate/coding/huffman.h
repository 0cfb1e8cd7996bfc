// Builds length-limited prefix codes. Small inputs spend much of their time here, so the work grows
// with the symbols in use, not with the alphabet, and avoids branches that depend on data.
//
// Each symbol starts with its ideal length, rounded up, which leaves part of the code space unused.
// That goes to the symbols that were rounded furthest, as they save the most bits for the space
// that they take. No tree is built, and the result is all but optimal.
#pragma once

#include <algorithm>

#include "fast/deflate/coding/tokens.h"
#include "simd/scalar_lanes.h"

namespace quickflate::fast {

namespace huffman {

constexpr uint32_t kSpace = 1U << kMaxCodeBits;
constexpr uint32_t kSymbolBits = 9;
constexpr uint32_t kSymbolMask = (1U << kSymbolBits) - 1;
// How many keys may be read, and places written, past the last.
constexpr uint32_t kRankPadding = 64;
// Pads the keys, and sorts after every symbol's.
constexpr uint32_t kLastKey = INT16_MAX;

template <class Value>
using PerSymbol = std::array<Value, kFixedLitLenSymbols + kRankPadding>;

// Each entry is a symbol, with a number above it: first its count, later its length.
struct UsedSymbols {
  alignas(64) PerSymbol<uint32_t> entries;
  uint32_t size = 0;
  uint32_t total = 0;
};

template <class Lanes>
QF_INLINE void listUsed(std::span<const uint32_t> counts, UsedSymbols& used) {
  Lanes totals = 0;
  size_t size = 0;
  for (uint32_t i = 0; i < counts.size(); i += Lanes::kLanes) {
    const Lanes these = Lanes::load(&counts[i]);
    totals = totals + these;
    size += ((these << kSymbolBits) + Lanes::indexes() + i)
                .storePacked(Lanes(0) < these, &used.entries[size]);
  }
  used.total = totals.sum();
  // Some decoders refuse a code of fewer than two symbols.
  if (size < 2) {
    const uint32_t only = size == 1 ? used.entries[0] & kSymbolMask : 0;
    used.entries[0] = 1U << kSymbolBits;
    used.entries[1] = (1U << kSymbolBits) + std::max(only, 1U);
    used.total = size = 2;
  }
  used.size = static_cast<uint32_t>(size);
  // The rest of the last vector is ignored, but Valgrind objects if it is converted while unset.
  Lanes(0).store(&used.entries[size]);
}

// Gives each symbol its length, rounded up, and a distinct key that is the lower the further it was
// rounded. Returns the space that is left.
template <class Lanes>
QF_INLINE uint32_t roundLengths(UsedSymbols& used, uint32_t maxBits, int16_t* keys) {
  constexpr uint32_t kFractionBits = 23;
  constexpr uint32_t kFractionMask = (1U << kFractionBits) - 1;
  // Counting no symbol as rarer than this keeps all lengths within the limit.
  const uint32_t least = used.total / ((1U << maxBits) - used.size) + 1;
  const uint32_t total = used.total + used.size * (least - 1);
  // Floats subtract like logarithms: exactly so in the whole part, and in the right order below it.
  const Lanes logOfTotal = Lanes(total).floatBits() + kFractionMask;
  Lanes taken = 0;
  for (uint32_t i = 0; i < used.size; i += Lanes::kLanes) {
    const Lanes entries = Lanes::load(&used.entries[i]);
    const Lanes symbols = entries & kSymbolMask;
    const Lanes ideal = logOfTotal - (entries >> kSymbolBits).atLeast(least).floatBits();
    const Lanes bits = (ideal >> kFractionBits).atMost(kMaxCodeBits);
    const auto isUsed = Lanes::indexes() + i < used.size;
    const Lanes order = ((ideal & kFractionMask) >> (kFractionBits - 6) << kSymbolBits) + symbols;
    Lanes(kLastKey).butWhere(isUsed, order).storeLowHalves(keys + i);
    ((bits << kSymbolBits) + symbols).store(&used.entries[i]);
    taken = taken.butWhere(isUsed, taken + (Lanes(kSpace) >> bits));
  }
  return kSpace - taken.sum();
}

// Shortens by a bit each code for which there is room, in the order given, until none is left.
QF_INLINE void spendSpace(std::span<const uint32_t> entries, uint32_t space, uint8_t* lengths) {
  const auto offer = [&](uint32_t symbol, uint32_t bits) QF_INLINE_LAMBDA {
    const uint32_t price = kSpace >> bits;
    lengths[symbol] = static_cast<uint8_t>(bits - 1 + (space < price ? 1 : 0));
    // Without room, the difference wraps around.
    space = std::min(space, space - price);
  };
  for (const uint32_t entry : entries) offer(entry & kSymbolMask, entry >> kSymbolBits);
  // The space is a multiple of the longest code's price, so every round spends some.
  for (;;) {
    for (const uint32_t entry : entries) {
      if (space == 0) return;
      offer(entry & kSymbolMask, lengths[entry & kSymbolMask]);
    }
  }
}

}  // namespace huffman

// Chooses a code for `counts`, which are a multiple of 16 in number and add up to less than 2^22.
// It sets the length of the symbols that get a codeword, and returns the last of them.
template <class Cpu>
QF_INLINE uint32_t chooseLengths(std::span<const uint32_t> counts, uint32_t maxBits,
                                 uint8_t* lengths) {
  using namespace huffman;
  using Lanes = typename Cpu::Lanes;
  UsedSymbols used;
  listUsed<Lanes>(counts, used);
  const uint32_t size = used.size;
  QF_ASSERT(counts.size() % 16 == 0 && used.total < 1U << 22 && size < 1U << maxBits);
  alignas(64) PerSymbol<int16_t> keys;
  const uint32_t space = roundLengths<Lanes>(used, maxBits, keys.data());

  // Sorting by counting the smaller keys is quadratic, but vectorised and free of branches.
  alignas(64) PerSymbol<uint16_t> places;
  PerSymbol<uint32_t> sorted;
  Cpu::countSmaller(keys.data(), size, places.data());
  for (size_t i = 0; i < size; i++) sorted[places[i]] = used.entries[i];
  spendSpace({sorted.data(), size}, space, lengths);
  return used.entries[size - 1] & kSymbolMask;
}

}  // namespace quickflate::fast
