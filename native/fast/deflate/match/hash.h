#pragma once

#include <array>

#include "common/checks.h"
#include "simd/scalar_lanes.h"

namespace quickflate::fast {

constexpr std::array<uint32_t, 3> kHashMultipliers = {0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D};
// Fills a cleared table with positions that lie half their range away from a stream's first ones.
constexpr int kEmptyEntryByte = 0x80;

// The hash of a key of 4 bytes or more, from its first word and its last, which may overlap. The
// last counts only if the key is longer than a word.
template <class Words>
QF_INLINE Words hashOfEnds(const Words& first, const Words& last, bool isLonger) {
  return first * kHashMultipliers[0] + last * (isLonger ? kHashMultipliers[1] : 0);
}

// The hashes of the keys that start at each lane's byte. `Words` is how many of their first, last
// and middle words count. With none, the key has three bytes.
template <class Lanes, uint32_t Words>
QF_INLINE Lanes hashKeys(const uint8_t* bytes, size_t length) {
  const Lanes first = Lanes::wordsAt(bytes);
  if constexpr (Words == 0) return (first & 0xFFFFFF) * kHashMultipliers[0];
  const Lanes ends = hashOfEnds(first, Lanes::wordsAt(bytes + length - 4), Words > 1);
  if constexpr (Words < 3) return ends;
  return ends + Lanes::wordsAt(bytes + (length - 4) / 2) * kHashMultipliers[2];
}

}  // namespace quickflate::fast
