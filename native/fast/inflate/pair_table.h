// A table that decodes up to two tokens in one lookup: a literal, a short match, two literals, or a
// literal and a short match. With the distance code in the same entry as the length, and no branch
// on the kind of token, a match takes one dependent load where it would take two.
#pragma once

#include "fast/inflate/decode_table.h"

namespace quickflate::fast {

// From the lowest byte: all its bits, those before the distance's extra bits, the number of
// literals, the match length, two bytes of literals, and two of the distance's base. Joining two
// tokens is adding their words.
struct Pair {
  static constexpr uint32_t kLiteralCountShift = 16;
  static constexpr uint32_t kLengthShift = 24;
  static constexpr uint32_t kLiteralShift = 32;
  static constexpr uint32_t kDistanceShift = 48;

  uint64_t word;

  [[nodiscard]] QF_INLINE uint32_t totalBits() const { return static_cast<uint8_t>(word); }
  [[nodiscard]] QF_INLINE uint32_t codeBits() const {
    return (word >> kCodeBitsShift) & kCodeBitsMask;
  }
  [[nodiscard]] QF_INLINE size_t literalCount() const {
    return static_cast<uint8_t>(word >> kLiteralCountShift);
  }
  [[nodiscard]] QF_INLINE size_t matchLength() const {
    return static_cast<uint32_t>(word) >> kLengthShift;
  }
  [[nodiscard]] QF_INLINE uint16_t literals() const {
    return static_cast<uint16_t>(word >> kLiteralShift);
  }
  [[nodiscard]] QF_INLINE size_t distance(uint64_t bits) const {
    return (word >> kDistanceShift) + (lowBits(bits, totalBits()) >> codeBits());
  }
};

class PairTable {
 public:
  // A pair without a match still copies, from this far back, where no store is still in flight.
  static constexpr uint64_t kIdleDistance = 256;

  explicit PairTable(const BlockTables& tables);

  // False for a block of almost only literals of which no two fit: plain decoding is quicker then.
  [[nodiscard]] bool paysOff() const { return paysOff_; }

  // Bits that begin no pair give one whose match is longer than its distance.
  [[nodiscard]] QF_INLINE Pair find(uint64_t bits) const { return {words_[bits % kSize]}; }

 private:
  // More bits fit more pairs, but take longer to fill and no longer fit the nearest cache.
  static constexpr uint32_t kIndexBits = 11;
  static constexpr size_t kSize = size_t{1} << kIndexBits;

  void addMatches(Entry lengthEntry, uint32_t code, const DistanceTable& distances);
  void spread(uint64_t word, uint32_t code, uint32_t bits);

  std::array<uint64_t, kSize> words_;
  bool paysOff_;
};

}  // namespace quickflate::fast
