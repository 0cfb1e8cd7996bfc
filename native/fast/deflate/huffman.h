// Builds length-limited Huffman codes. Small inputs spend most of their time here, so the work
// grows with the symbols in use, not with the alphabet, and avoids branches that depend on data.
#pragma once

#include <algorithm>
#include <limits>

#include "fast/format.h"

namespace quickflate::fast {

// A token is written as `code + extra * extraScale`, in `totalBits` bits. Only the entries of
// symbols in use are valid.
template <size_t Symbols>
struct Codewords {
  std::array<uint32_t, Symbols> code;
  std::array<uint32_t, Symbols> extraScale;
  std::array<uint32_t, Symbols> totalBits;

  constexpr void set(size_t symbol, uint32_t canonical, uint32_t bits, uint32_t extraBits) {
    code[symbol] = reverseCode(canonical, bits);
    extraScale[symbol] = 1U << bits;
    totalBits[symbol] = bits + extraBits;
  }
};

namespace huffman {

constexpr uint32_t kIndexBits = 9;
constexpr uint32_t kIndexMask = (1U << kIndexBits) - 1;
constexpr uint32_t kPadding = 16;
// Room for every symbol, and for sentinels or a vector's overshoot.
constexpr size_t kCapacity = kFixedLitLenSymbols + kPadding;

using LengthCounts = std::array<uint32_t, kMaxCodeBits + 1>;

// Sorts distinct keys by counting the smaller ones: quadratic, but vectorised and branch-free.
template <class Cpu>
QF_INLINE void sortKeys(int32_t* keys, uint32_t count, int32_t* sorted) {
  std::fill_n(keys + count, kPadding, std::numeric_limits<int32_t>::max());
  std::array<int32_t, kCapacity> ranks;
  for (uint32_t first = 0; first < count; first += kPadding) {
    Cpu::rankSixteen(keys + first, keys, count, &ranks[first]);
  }
  for (uint32_t i = 0; i < count; i++) sorted[ranks[i]] = keys[i];
}

// Turns the leaves that a tree had below `maxBits`, already counted there, into a complete code.
QF_INLINE void repairOverflow(LengthCounts& counts, uint32_t maxBits) {
  uint32_t space = 0;
  for (uint32_t bits = 1; bits <= maxBits; bits++) space += counts[bits] << (maxBits - bits);
  // Moving a leaf down a level makes room beside it for one from the bottom.
  for (; space > (1U << maxBits); space--) {
    uint32_t bits = maxBits - 1;
    while (counts[bits] == 0) bits--;
    counts[bits]--;
    counts[bits + 1] += 2;
    counts[maxBits]--;
  }
}

// How many codewords of each length an optimal code has, given two or more ascending keys.
QF_INLINE LengthCounts countLengths(const int32_t* sorted, uint32_t count, uint32_t maxBits) {
  constexpr uint32_t kNone = std::numeric_limits<uint32_t>::max() / 2;
  std::array<uint32_t, kCapacity> leaves;
  std::array<uint32_t, kCapacity> nodes;
  std::array<uint16_t, kCapacity> firstChild;
  for (uint32_t i = 0; i < count; i++) {
    leaves[i] = static_cast<uint32_t>(sorted[i]) >> kIndexBits;
    nodes[i] = kNone;
  }
  leaves[count] = leaves[count + 1] = kNone;

  // Nodes are made in ascending weight, so the two lightest trees are at the heads of two queues.
  size_t leaf = 0;
  size_t node = 0;
  for (uint32_t made = 0; made + 1 < count; made++) {
    const uint32_t leaf0 = leaves[leaf];
    const uint32_t leaf1 = leaves[leaf + 1];
    const uint32_t node0 = nodes[node];
    const uint32_t node1 = nodes[node + 1];
    const size_t nodesTaken =
        static_cast<size_t>(node0 < leaf1) + static_cast<size_t>(node1 < leaf0);
    nodes[made] = std::min(leaf0, node1) + std::min(leaf1, node0);
    firstChild[made] = static_cast<uint16_t>(node);
    node += nodesTaken;
    leaf += 2 - nodesTaken;
  }

  // The nodes of one depth are contiguous. Those of their children that are not nodes are leaves.
  LengthCounts counts{};
  uint32_t depth = 0;
  for (uint32_t begin = count - 2, end = count - 1; begin < end;) {
    const uint32_t childrenBegin = firstChild[begin];
    counts[std::min(++depth, maxBits)] += 2 * (end - begin) - (begin - childrenBegin);
    end = begin;
    begin = childrenBegin;
  }
  if (depth > maxBits) repairOverflow(counts, maxBits);
  return counts;
}

}  // namespace huffman

// The symbols that a code has, in ascending order, with their lengths. Zeros follow both.
struct UsedSymbols {
  std::array<uint16_t, huffman::kCapacity> symbols;
  std::array<uint8_t, huffman::kCapacity> bits;
  uint32_t count;
  huffman::LengthCounts lengthCounts;
};

// Finds the best lengths for `frequencies`, which are a multiple of eight in number and each below
// 2^22. Returns the bits that the codewords then take.
template <class Cpu>
QF_INLINE uint32_t chooseLengths(UsedSymbols& used, std::span<const uint32_t> frequencies,
                                 uint32_t maxBits) {
  using namespace huffman;
  uint32_t count = Cpu::listNonzero(frequencies, used.symbols.data());
  // Some decoders refuse a code of fewer than two symbols.
  if (count < 2) {
    const bool hasHigherSymbol = count == 1 && used.symbols[0] > 0;
    used.symbols[1] = hasHigherSymbol ? used.symbols[0] : uint16_t{1};
    used.symbols[0] = 0;
    count = 2;
  }
  used.count = count;
  std::fill_n(&used.symbols[count], 8, uint16_t{0});
  std::fill_n(&used.bits[count], 8, uint8_t{0});

  std::array<int32_t, kCapacity> keys;
  std::array<int32_t, kCapacity> sorted;
  for (uint32_t i = 0; i < count; i++) {
    keys[i] = static_cast<int32_t>((frequencies[used.symbols[i]] << kIndexBits) | i);
  }
  sortKeys<Cpu>(keys.data(), count, sorted.data());
  used.lengthCounts = countLengths(sorted.data(), count, maxBits);

  // The rarest symbols get the longest codes. Each length overshoots into the next one's share.
  std::array<uint8_t, kCapacity> bitsByRank;
  for (uint32_t bits = maxBits, begin = 0; begin < count; begin += used.lengthCounts[bits--]) {
    uint32_t done = 0;
    do {
      std::fill_n(&bitsByRank[begin + done], kPadding, static_cast<uint8_t>(bits));
      done += kPadding;
    } while (done < used.lengthCounts[bits]);
  }
  uint32_t cost = 0;
  for (uint32_t rank = 0; rank < count; rank++) {
    const auto key = static_cast<uint32_t>(sorted[rank]);
    used.bits[key & kIndexMask] = bitsByRank[rank];
    cost += (key >> kIndexBits) * bitsByRank[rank];
  }
  return cost;
}

// Gives the used symbols, which are numbered from `first` in `codes`, their canonical codewords.
template <size_t Symbols>
QF_INLINE void assignCodewords(const UsedSymbols& used, size_t first, const uint8_t* extraBits,
                               Codewords<Symbols>& codes) {
  huffman::LengthCounts nextCode;
  for (uint32_t bits = 1, code = 0; bits <= kMaxCodeBits; bits++) {
    nextCode[bits] = code;
    code = (code + used.lengthCounts[bits]) << 1;
  }
  for (uint32_t i = 0, count = used.count; i < count; i++) {
    const size_t symbol = first + used.symbols[i];
    codes.set(symbol, nextCode[used.bits[i]]++, used.bits[i], extraBits[symbol]);
  }
}

}  // namespace quickflate::fast
