// Hash chains: for each key, all the places where it occurred, from the nearest back.
#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "fast/deflate/match/hash.h"
#include "fast/deflate/match/levels.h"

namespace quickflate::fast {

// Positions here count from the start of the stream.
template <uint32_t KeyLength>
class Chains {
 public:
  static constexpr uint32_t kKeyLength = KeyLength;

  // Output must not depend on earlier jobs. Links need no clearing, as only heads lead to them.
  void reset(uint32_t hashBits) {
    shift_ = 32 - hashBits;
    std::memset(heads_.data(), kEmptyEntryByte, sizeof(uint32_t) << hashBits);
    // After 2 GiB an empty head looks like a position in reach.
    links_[kEmptyEntryByte * 0x01010101U % kRing] = kNoLink;
  }

  // `bytes` is at `position`, which should be above all that were inserted before. One that is
  // not cuts its chain short.
  QF_INLINE void insertFew(const uint8_t* bytes, uint32_t position, uint32_t count) {
    const uint32_t shift = shift_;
    for (const uint8_t* const end = bytes + count; bytes < end; bytes++, position++) {
      const uint32_t step = position - std::exchange(heads_[hashOf(bytes) >> shift], position);
      links_[position % kRing] = static_cast<int16_t>(std::min(step - 1, kNoLink));
    }
  }

  template <class Lanes>
  QF_INLINE void insertMany(const uint8_t* bytes, uint32_t position, uint32_t count) {
    constexpr uint32_t kChunk = 512;
    alignas(64) std::array<uint32_t, kChunk> slots;
    alignas(64) std::array<uint32_t, kChunk> positions;
    while (count >= Lanes::kLanes) {
      const uint32_t first = position % kRing;
      const uint32_t size =
          std::min({count, kChunk, kRing - first}) / Lanes::kLanes * Lanes::kLanes;
      for (uint32_t i = 0; i < size; i += Lanes::kLanes) {
        (hashKeys<Lanes, kWords>(bytes + i, KeyLength) >> shift_).store(&slots[i]);
        (Lanes::indexes() + (position + i)).store(&positions[i]);
      }
      for (uint32_t i = 0; i < size; i += Lanes::kLanes) {
        const Lanes steps =
            Lanes::load(&positions[i]) - Lanes::exchange(heads_.data(), &slots[i], &positions[i]);
        (steps - 1).atMost(kNoLink).storeLowHalves(&links_[first + i]);
      }
      // Less than a vector may be left before the ring wraps.
      const uint32_t done = std::max(size, 1U);
      if (size == 0) insertFew(bytes, position, 1);
      bytes += done;
      position += done;
      count -= done;
    }
    insertFew(bytes, position, count);
  }

  // How far before `position` the key at `bytes` was last inserted, if `position` itself is not.
  // Any distance here may be to another key with the same hash, or out of reach.
  [[nodiscard]] QF_INLINE uint32_t nearest(const uint8_t* bytes, uint32_t position) const {
    return position - heads_[hashOf(bytes) >> shift_];
  }

  // The next on the chain, after an inserted position that lies `distance` before `position`.
  [[nodiscard]] QF_INLINE uint32_t after(uint32_t distance, uint32_t position) const {
    // Unsigned, so that whatever lies before the window's very edge leads further out.
    return distance + 1 + static_cast<uint16_t>(links_[(position - distance) % kRing]);
  }

 private:
  static constexpr uint32_t kWords = (KeyLength + 3) / 4;
  // The window, and what is inserted ahead of the parse.
  static constexpr uint32_t kRing = 2 * kMaxWindow;
  // Leads out of the window from anywhere but its very edge, where the comparison then fails.
  static constexpr uint32_t kNoLink = INT16_MAX;

  QF_INLINE static uint32_t hashOf(const uint8_t* bytes) {
    return hashKeys<ScalarLanes, kWords>(bytes, KeyLength).raw;
  }

  uint32_t shift_;
  alignas(64) Fenced<std::array<uint32_t, size_t{1} << kMaxHashBits>> heads_;
  // The distance to the position before on the chain, less one.
  Fenced<std::array<int16_t, kRing>> links_;
};

struct ChainIndex {
  // Has every position, ahead of the parse. Where short keys recur all the time, these chains are
  // far shorter.
  Chains<8> longKeys;
  // Has only the positions that the parse has passed, and none deep inside a match.
  Chains<4> shortKeys;
};

}  // namespace quickflate::fast
