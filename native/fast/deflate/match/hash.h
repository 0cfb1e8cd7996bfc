#pragma once

#include <array>

#include "common/checks.h"
#include "simd/scalar_lanes.h"

namespace quickflate::fast {

constexpr uint32_t kMaxStride = 16;
constexpr std::array<uint32_t, 4> kHashMultipliers = {0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D,
                                                      0x27D4EB2F};
// Fills a cleared table with positions that lie half their range away from a stream's first ones.
constexpr int kEmptyEntryByte = 0x80;

// The hash of the first three or four bytes at a position.
QF_INLINE auto hashOfWord(const auto& word) { return word * kHashMultipliers[0]; }

// Of each cell of `Stride` positions, the one whose first word ranks highest is taken. That follows
// from the bytes, so a string that repeats has most of them in the same places, and any one finds
// the whole match.
template <class Lanes>
struct CellKeys {
  // The low bits are the position's offset in its cell.
  Lanes ranks;
  Lanes hashes;

  [[nodiscard]] QF_INLINE Lanes offsets() const { return ranks & (kMaxStride - 1); }
};

// `Words` is how many of a key's words count, evenly spread. With none, the key has three bytes.
//
// Take a stride of 2 and a cell that starts with "abcdefg". Its ranks are "abcd" and "bcde", each
// times a multiple of 16, plus 0 and 1. So the larger rank brings its offset in the low four bits.
// If that is 1, `bits` is 8 and `bits ^ 24` is 16. The first byte of a word is its lowest, so
// "abcd" >> 8 is "bcd_" and "defg" << 16 is "__de". Together they are "bcde", the word at the
// offset.
//
// A cell of 8 is two cells of 4, which lie in neighbouring lanes. It takes the keys of the one with
// the higher rank, and the second's offsets become 4 to 7.
template <class Lanes, uint32_t Stride, uint32_t Words>
QF_INLINE CellKeys<Lanes> hashCells(const uint8_t* bytes, size_t keyLength) {
  if constexpr (Words == 0) {
    return {0, hashOfWord(Lanes::wordsAt(bytes) & 0xFFFFFF)};
  } else if constexpr (Stride > 4) {
    constexpr uint32_t kHalf = Stride / 2;
    const auto low = hashCells<Lanes, kHalf, Words>(bytes, keyLength);
    const auto high = hashCells<Lanes, kHalf, Words>(bytes + kHalf * Lanes::kLanes, keyLength);
    const Lanes first = Lanes::template everyOther<0>(low.ranks, high.ranks);
    const Lanes second = Lanes::template everyOther<1>(low.ranks, high.ranks) + kHalf;
    return {first.atLeast(second),
            Lanes::template everyOther<0>(low.hashes, high.hashes)
                .butWhere(first <= second, Lanes::template everyOther<1>(low.hashes, high.hashes))};
  } else {
    const auto wordsAt = [bytes](size_t offset) QF_INLINE_LAMBDA {
      return Lanes::template wordsAt<Stride>(bytes + offset);
    };
    CellKeys<Lanes> keys = {0, 0};
    for (uint32_t offset = 0; offset < Stride && Stride > 1; offset++)
      keys.ranks =
          keys.ranks.atLeast(wordsAt(offset) * (kHashMultipliers[1] * kMaxStride) + offset);
    const Lanes bits = keys.offsets() << 3;
    for (uint32_t i = 0; i < Words; i++) {
      const size_t first = i == 0 ? 0 : (keyLength - 4) * i / std::max(Words - 1, 1U);
      const Lanes words = Stride == 1
                              ? wordsAt(first)
                              : (wordsAt(first) >> bits) | (wordsAt(first + 3) << (bits ^ 24));
      keys.hashes = (keys.hashes ^ (keys.hashes >> 16)) + words * kHashMultipliers[i];
    }
    return keys;
  }
}

}  // namespace quickflate::fast
