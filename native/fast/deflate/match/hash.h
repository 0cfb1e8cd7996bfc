#pragma once

#include <array>

#include "common/checks.h"
#include "simd/scalar_lanes.h"

namespace quickflate::fast {

constexpr std::array<uint32_t, 3> kHashMultipliers = {0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D};
// Fills a cleared table with positions that lie half their range away from a stream's first ones.
constexpr int kEmptyEntryByte = 0x80;

// The hashes of the keys that start at each lane's byte, from their first, last and middle words.
// With no whole word, the key has three bytes.
template <class Lanes, uint32_t Words>
QF_INLINE Lanes hashKeys(const uint8_t* bytes, size_t length) {
  if constexpr (Words == 0) return (Lanes::wordsAt(bytes) & 0xFFFFFF) * kHashMultipliers[0];
  Lanes hashes = Lanes::wordsAt(bytes) * kHashMultipliers[0];
  for (size_t word = 1; word < Words; word++) {
    hashes = hashes + Lanes::wordsAt(bytes + (length - 4) / word) * kHashMultipliers[word];
  }
  return hashes;
}

// The same hash for keys of 4 to 8 bytes, from their first word and the last, which may overlap it.
template <class Words>
QF_INLINE Words hashOfEnds(const Words& first, const Words& last, size_t length) {
  return first * kHashMultipliers[0] + last * (length > 4 ? kHashMultipliers[1] : 0);
}

}  // namespace quickflate::fast
