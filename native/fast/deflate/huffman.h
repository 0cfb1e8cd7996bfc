// Builds length-limited Huffman codes. Small inputs spend most of their time here, so the work
// grows with the symbols in use, not with the alphabet, and avoids branches that depend on data.
#pragma once

#include <algorithm>
#include <limits>

#include "fast/format.h"

namespace quickflate::fast {

struct Codeword {
  uint16_t code;
  uint8_t bits;
  // With the extra bits that follow the code.
  uint8_t totalBits;
};

template <size_t Symbols>
struct HuffmanCode {
  // Valid only for the symbols in `used`.
  std::array<Codeword, Symbols> words;
  // Ascending.
  std::array<uint16_t, Symbols> used;
  uint32_t usedCount;
};

namespace huffman {

constexpr uint32_t kSymbolBits = 9;
constexpr uint32_t kSymbolMask = (1U << kSymbolBits) - 1;
constexpr uint32_t kSortLanes = 8;
// Room for every symbol, two sentinels and the padding of the sort.
constexpr size_t kCapacity = kFixedLitLenSymbols + kSortLanes;

using LengthCounts = std::array<uint32_t, kMaxCodeBits + 1>;

// Sorts distinct keys by counting the smaller ones: quadratic, but vectorised and branch-free.
template <class Cpu>
QF_INLINE void sortKeys(int32_t* keys, uint32_t count, int32_t* sorted) {
  std::fill_n(keys + count, kSortLanes, 0);
  for (uint32_t first = 0; first < count; first += kSortLanes) {
    std::array<int32_t, kSortLanes> ranks;
    Cpu::rankEight(keys + first, keys, count, ranks.data());
    const uint32_t lanes = std::min(kSortLanes, count - first);
    for (uint32_t lane = 0; lane < lanes; lane++) sorted[ranks[lane]] = keys[first + lane];
  }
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
    leaves[i] = static_cast<uint32_t>(sorted[i]) >> kSymbolBits;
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
    const size_t nodesTaken = size_t{node0 < leaf1} + size_t{node1 < leaf0};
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

// Gives the used symbols, whose lengths are set, their canonical codewords.
template <size_t Symbols>
constexpr void assignCodewords(HuffmanCode<Symbols>& code, const LengthCounts& counts,
                               const uint8_t* extraBits) {
  LengthCounts nextCode{};
  for (uint32_t bits = 1; bits < kMaxCodeBits; bits++) {
    nextCode[bits + 1] = (nextCode[bits] + counts[bits]) << 1;
  }
  for (uint32_t i = 0; i < code.usedCount; i++) {
    const uint32_t symbol = code.used[i];
    Codeword& word = code.words[symbol];
    word.code = static_cast<uint16_t>(reverseCode(nextCode[word.bits]++, word.bits));
    word.totalBits = static_cast<uint8_t>(word.bits + extraBits[symbol]);
  }
}

}  // namespace huffman

// Builds the code for `frequencies`, each below 2^22, and returns the bits that they cost with it.
template <class Cpu, size_t Symbols>
QF_INLINE uint32_t buildCode(HuffmanCode<Symbols>& code, const uint32_t* frequencies,
                             const uint8_t* extraBits, uint32_t maxBits) {
  using namespace huffman;
  uint32_t count = Cpu::template listNonzero<Symbols>(frequencies, code.used.data());
  // Some decoders refuse a code of fewer than two symbols.
  if (count < 2) {
    const bool hasHigherSymbol = count == 1 && code.used[0] > 0;
    code.used[1] = hasHigherSymbol ? code.used[0] : uint16_t{1};
    code.used[0] = 0;
    count = 2;
  }
  code.usedCount = count;

  std::array<int32_t, kCapacity> keys;
  std::array<int32_t, kCapacity> sorted;
  for (uint32_t i = 0; i < count; i++) {
    keys[i] = static_cast<int32_t>((frequencies[code.used[i]] << kSymbolBits) | code.used[i]);
  }
  sortKeys<Cpu>(keys.data(), count, sorted.data());
  const LengthCounts counts = countLengths(sorted.data(), count, maxBits);

  // The rarest symbols get the longest codes. `shortenBy[i]` marks where the length steps down.
  std::array<uint8_t, kCapacity> shortenBy{};
  for (uint32_t bits = maxBits, end = 0; bits > 0; bits--) {
    end += counts[bits];
    shortenBy[end]++;
  }
  uint32_t cost = 0;
  for (uint32_t i = 0, bits = maxBits; i < count; i++) {
    const auto key = static_cast<uint32_t>(sorted[i]);
    bits -= shortenBy[i];
    code.words[key & kSymbolMask].bits = static_cast<uint8_t>(bits);
    cost += (key >> kSymbolBits) * (bits + extraBits[key & kSymbolMask]);
  }
  assignCodewords(code, counts, extraBits);
  return cost;
}

}  // namespace quickflate::fast
