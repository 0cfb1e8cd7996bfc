// Links every position to the last one with the same hash, for a short and a long hash.
//
// The tables hold the low 16 bits of positions, their stamps, and nothing is ever invalidated: a
// stale stamp gives some distance, that is clamped into the window, and comparing bytes decides.
// Output must not depend on earlier jobs, so the tables start cleared, and every position that a
// match can reach has been linked by this job.
#pragma once

#include <algorithm>
#include <array>

#include "codec/codec.h"
#include "fast/deflate/levels.h"

namespace quickflate::fast {

constexpr uint32_t kMaxHashBits = 16;
constexpr uint32_t kShortMultiplier = 0x9E3779B1;
constexpr uint32_t kLongMultiplier = 0x85EBCA77;
// Positions are hashed in groups of this many, and a group may read this far past its start.
constexpr uint32_t kHashGroup = 8;
constexpr uint32_t kHashReach = 16;
// Links are made in groups of this many.
constexpr uint32_t kLinkGroup = 16;

// A distance, negated, so that adding it to a position gives the source. From -32768 to -1.
using Link = int16_t;

// A shape as the hash functions use it.
struct Hasher {
  explicit Hasher(const HashShape& shape)
      : shortShift(32 - std::max(shape.shortBits, 1U)),
        longShift(32 - shape.longBits),
        tailMask(static_cast<uint32_t>(lowBits(~0U, 8 * (shape.longBytes - 4)))) {}

  // The definitions, which each tier's `hashGroup` must equal.
  [[nodiscard]] QF_INLINE uint32_t shortAt(const uint8_t* bytes) const {
    return (load<uint32_t>(bytes) * kShortMultiplier) >> shortShift;
  }
  [[nodiscard]] QF_INLINE uint32_t longAt(const uint8_t* bytes) const {
    const uint32_t tail = load<uint32_t>(bytes + 4) & tailMask;
    return (load<uint32_t>(bytes) * kShortMultiplier + tail * kLongMultiplier) >> longShift;
  }

  uint32_t shortShift;
  uint32_t longShift;
  // Selects the bytes of the second word that the long hash covers.
  uint32_t tailMask;
};

// How far back a match may reach. A link that goes this far stands for none. Positions are offsets
// into `window`.
struct Reach {
  const uint8_t* window;
  uint32_t historyBegin;
  uint32_t maxDistance;

  [[nodiscard]] QF_INLINE uint32_t at(uint32_t position) const {
    return std::min(position - historyBegin, maxDistance);
  }
  [[nodiscard]] QF_INLINE ptrdiff_t farthestLink(size_t position) const {
    return -static_cast<ptrdiff_t>(at(static_cast<uint32_t>(position)));
  }
};

struct HashChains {
  static constexpr size_t kRing = size_t{1} << 16;

  std::array<uint16_t, size_t{1} << kMaxHashBits> heads;
  // By stamp. The spare entries let a group be written, or neighbours read, without wrapping.
  std::array<Link, kRing + kLinkGroup> links;

  [[nodiscard]] QF_INLINE const Link* linksFrom(size_t position, ptrdiff_t link = 0) const {
    return &links[(position + static_cast<size_t>(link)) % kRing];
  }
};

struct MatchIndex {
  HashChains shortChains;
  HashChains longChains;

  void clear(const HashShape& shape) {
    // Out of reach for the first 32 KiB, so that a position without a candidate shows as such.
    constexpr int kEmptyByte = 0x80;
    std::memset(shortChains.heads.data(), kEmptyByte, sizeof(uint16_t) << shape.shortBits);
    std::memset(longChains.heads.data(), kEmptyByte, sizeof(uint16_t) << shape.longBits);
  }
};

namespace match_index {

constexpr uint32_t kBatch = 256;

// Stores are what limits this loop, so it collects four displaced stamps for each one.
template <bool IsSparse>
QF_INLINE void replaceHeads(HashChains& chains, const uint32_t* hashes, uint32_t first,
                            size_t count, uint16_t* displaced) {
  const auto replace = [&](size_t i, bool stores) QF_INLINE_LAMBDA -> uint64_t {
    uint16_t& head = chains.heads[hashes[i]];
    return stores ? std::exchange(head, static_cast<uint16_t>(first + i)) : head;
  };
  size_t i = 0;
  for (; i + 4 <= count; i += 4) {
    uint64_t four = replace(i, true);
    four |= replace(i + 1, !IsSparse) << 16;
    four |= replace(i + 2, true) << 32;
    four |= replace(i + 3, !IsSparse) << 48;
    store(displaced + i, four);
  }
  for (; i < count; i++) displaced[i] = static_cast<uint16_t>(replace(i, true));
}

template <class Cpu>
QF_INLINE void storeLinks(HashChains& chains, const uint16_t* displaced, const Reach& reach,
                          uint32_t first, uint32_t count) {
  const size_t slot = first % HashChains::kRing;
  for (uint32_t i = 0; i < count; i += kLinkGroup) {
    Cpu::linkGroup(displaced + i, first + i, reach, &chains.links[slot + i]);
  }
  if (slot < kLinkGroup) {
    std::copy_n(chains.links.begin(), kLinkGroup, &chains.links[HashChains::kRing]);
  }
}

template <class Cpu, bool HasShortTable, bool IsSparse>
QF_INLINE void insert(MatchIndex& index, const Hasher hasher, const Reach reach, uint32_t begin,
                      uint32_t end) {
  alignas(32) std::array<uint32_t, kBatch> shortHashes;
  alignas(32) std::array<uint32_t, kBatch> longHashes;
  alignas(32) std::array<uint16_t, kBatch> shortDisplaced{};
  alignas(32) std::array<uint16_t, kBatch> longDisplaced{};
  while (begin < end) {
    // Batches are aligned, so none wraps around the ring.
    const uint32_t count = std::min(end - begin, kBatch - begin % kBatch);
    for (size_t i = 0; i < count; i += kHashGroup) {
      Cpu::hashGroup(reach.window + begin + i, hasher, &shortHashes[i], &longHashes[i]);
    }
    if constexpr (HasShortTable) {
      replaceHeads<false>(index.shortChains, shortHashes.data(), begin, count,
                          shortDisplaced.data());
    }
    replaceHeads<IsSparse>(index.longChains, longHashes.data(), begin, count, longDisplaced.data());
    if constexpr (HasShortTable) {
      storeLinks<Cpu>(index.shortChains, shortDisplaced.data(), reach, begin, count);
    }
    storeLinks<Cpu>(index.longChains, longDisplaced.data(), reach, begin, count);
    begin += count;
  }
  // The parser reads a group of links past the last. They have no effect, but must have a value.
  const size_t past = (end - 1) % HashChains::kRing + 1;
  if constexpr (HasShortTable) std::fill_n(&index.shortChains.links[past], kLinkGroup, Link{-1});
  std::fill_n(&index.longChains.links[past], kLinkGroup, Link{-1});
}

}  // namespace match_index

template <class Cpu>
QF_INLINE void insertPositions(MatchIndex& index, const HashShape& shape, const Reach& reach,
                               uint32_t begin, uint32_t end) {
  if (shape.shortBits > 0) {
    match_index::insert<Cpu, true, false>(index, Hasher(shape), reach, begin, end);
  } else if (shape.isSparse) {
    match_index::insert<Cpu, false, true>(index, Hasher(shape), reach, begin, end);
  } else {
    match_index::insert<Cpu, false, false>(index, Hasher(shape), reach, begin, end);
  }
}

}  // namespace quickflate::fast
