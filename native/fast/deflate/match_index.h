// Links every position to the last one with the same hash, for a short and a long hash.
//
// A position is stored as its low 16 bits, its stamp. Nothing is ever invalidated: a stale stamp
// gives some distance, the parser clamps that into the window, and comparing bytes decides.
// Output must not depend on earlier jobs, so every stamp in the tables is either one that this job
// inserted or zero, and every job inserts position zero first.
#pragma once

#include <algorithm>
#include <array>

#include "codec/codec.h"

namespace quickflate::fast {

constexpr uint32_t kMaxHashBits = 15;
constexpr uint32_t kShortMultiplier = 0x9E3779B1;
constexpr uint32_t kLongMultiplier = 0x85EBCA77;
constexpr uint32_t kShortHashBytes = 4;
// Positions are hashed in groups of this many, and a group may read this far past its start.
constexpr uint32_t kHashGroup = 8;
constexpr uint32_t kHashReach = 16;

struct HashShape {
  uint32_t bits = 0;
  // 5 to 8.
  uint32_t longBytes = 0;
  bool hasShortTable = false;

  [[nodiscard]] uint32_t shift() const { return 32 - bits; }
  // Selects the bytes of the second word that the long hash covers.
  [[nodiscard]] uint32_t tailMask() const { return ~0U >> (8 * (8 - longBytes)); }
  bool operator==(const HashShape&) const = default;
};

struct HashPair {
  uint32_t shortHash;
  uint32_t longHash;
};

// The definition, which each tier's `hashGroup` must equal.
QF_INLINE HashPair hashAt(const uint8_t* bytes, uint32_t shift, uint32_t tailMask) {
  const uint32_t head = load<uint32_t>(bytes) * kShortMultiplier;
  const uint32_t tail = (load<uint32_t>(bytes + 4) & tailMask) * kLongMultiplier;
  return {head >> shift, (head + tail) >> shift};
}

struct HashChains {
  std::array<uint16_t, size_t{1} << kMaxHashBits> heads;
  // A ring: the stamp that each position displaced from `heads`.
  std::array<uint16_t, kMaxWindow> links;

  [[nodiscard]] QF_INLINE uint32_t before(uint32_t position) const {
    return links[position % kMaxWindow];
  }
};

struct MatchIndex {
  HashChains shortChains;
  HashChains longChains;

  void clear(const HashShape& shape) {
    const size_t slots = size_t{1} << shape.bits;
    std::fill_n(longChains.heads.begin(), slots, uint16_t{0});
    if (shape.hasShortTable) std::fill_n(shortChains.heads.begin(), slots, uint16_t{0});
  }
};

namespace match_index {

constexpr uint32_t kBatch = 256;

template <class Cpu, bool HasShortTable>
QF_INLINE void insert(MatchIndex& index, const HashShape& shape, const uint8_t* window,
                      uint32_t begin, uint32_t end) {
  const uint32_t shift = shape.shift();
  const uint32_t tailMask = shape.tailMask();
  alignas(32) std::array<uint32_t, kBatch> shortHashes;
  alignas(32) std::array<uint32_t, kBatch> longHashes;
  while (begin < end) {
    // Batches are aligned, so none wraps around the ring.
    const uint32_t count = std::min(end - begin, kBatch - begin % kBatch);
    for (uint32_t i = 0; i < count; i += kHashGroup) {
      Cpu::hashGroup(window + begin + i, shift, tailMask, &shortHashes[i], &longHashes[i]);
    }
    uint16_t* shortLinks = &index.shortChains.links[begin % kMaxWindow];
    uint16_t* longLinks = &index.longChains.links[begin % kMaxWindow];
    const auto link = [&](size_t i) {
      const auto stamp = static_cast<uint16_t>(begin + i);
      if constexpr (HasShortTable) {
        shortLinks[i] = std::exchange(index.shortChains.heads[shortHashes[i]], stamp);
      }
      longLinks[i] = std::exchange(index.longChains.heads[longHashes[i]], stamp);
    };
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
      link(i);
      link(i + 1);
      link(i + 2);
      link(i + 3);
    }
    for (; i < count; i++) link(i);
    begin += count;
  }
}

}  // namespace match_index

template <class Cpu>
QF_INLINE void insertPositions(MatchIndex& index, const HashShape& shape, const uint8_t* window,
                               uint32_t begin, uint32_t end) {
  if (shape.hasShortTable) {
    match_index::insert<Cpu, true>(index, shape, window, begin, end);
  } else {
    match_index::insert<Cpu, false>(index, shape, window, begin, end);
  }
}

}  // namespace quickflate::fast
