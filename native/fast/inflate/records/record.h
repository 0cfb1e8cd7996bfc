// A record is what two table lookups decode: up to three literals, or a match with at most one
// literal before it. Each lookup gives a part of it, and the parts are simply added.
#pragma once

#include <bit>

#include "fast/inflate/entry.h"

namespace quickflate::fast::records {

using Record = uint64_t;

// The bytes of a record.
enum Field : uint8_t {
  // How many bits of input it takes.
  kTaken = 0,
  // The shift that leaves the distance's extra bits, from input whose top bit is the last one
  // taken.
  kExtraShift = 1,
  kLiteralCount = 2,
  // Zero without a match. With the top bit set, the match is irregular: the first table does not
  // hold its length, and the other bits count the length's extra bits.
  kLength = 3,
  // Up to three. A third lies in the low byte of kDistance, which stays negative.
  kLiterals = 4,
  // An irregular match has no literal, and needs their place: the length of its first code, and the
  // base of its length less kMinMatch.
  kLengthCodeBits = 4,
  kLengthBase = 5,
  // Two bytes with a sign: the distance's base. In a first part it chooses the second table.
  kDistance = 6,
};

constexpr Record withField(Field field, int64_t value) {
  return static_cast<Record>(value) << (8 * field);
}
constexpr uint32_t fieldOf(Record record, Field field) {
  return static_cast<uint8_t>(record >> (8 * field));
}
constexpr int64_t distanceFieldOf(Record record) {
  return static_cast<int64_t>(record) >> (8 * kDistance);
}

// A word that is loaded from the byte of some bit has at least this many from that bit on.
constexpr uint32_t kBitsPerLoad = 57;
// For a long code, an invalid one, or the end of the block. It takes more bits than a load has.
constexpr Record kNoRecord = kBitsPerLoad + 1;
constexpr Record kIrregular = withField(kLength, 0x80);

constexpr uint32_t kFirstBits = 11;
constexpr uint32_t kSecondBits = 9;
constexpr int64_t kSecondSize = 1 << kSecondBits;

// Where each second table lies, counted from that of the distances. After literals this is
// negative, and stays in the record as its distance. So the writer needs no branch for a record
// without a match: it is one of length zero, whose source lies ahead, where no store is under way.
constexpr int64_t kAfterTwoLiterals = -2 * kSecondSize;
constexpr int64_t kAfterOneLiteral = -kSecondSize;
constexpr int64_t kAfterOnes = kSecondSize;

// Without extra bits there is no shift that leaves none, so this one leaves the last bit taken.
constexpr Record kLastBitAsExtra = withField(kExtraShift, 63);

constexpr Record firstLiteralPart(uint32_t bits, uint8_t literal) {
  return bits + kLastBitAsExtra + withField(kLiteralCount, 1) + withField(kLiterals, literal) +
         withField(kDistance, kAfterOneLiteral);
}

// For the second or the third, which has `before` in front of it.
constexpr Record laterLiteralPart(uint32_t bits, uint8_t literal, uint32_t before) {
  return bits + withField(kLiteralCount, 1) + (withField(kLiterals, literal) << (8 * before));
}

// `bits` includes the extra ones.
constexpr Record regularLengthPart(uint32_t bits, uint32_t length) {
  return bits + withField(kLength, length);
}

constexpr Record irregularLengthPart(Entry entry) {
  return totalBitsOf(entry) + kIrregular +
         withField(kLength, totalBitsOf(entry) - codeBitsOf(entry)) +
         withField(kLengthCodeBits, codeBitsOf(entry)) +
         withField(kLengthBase, baseOf(entry) - kMinMatch);
}

// `input` begins with its code.
constexpr Record distancePart(Entry entry, uint64_t input) {
  if ((entry & kSpecial) != 0) return kNoRecord;
  const uint32_t bits = totalBitsOf(entry);
  const uint32_t extraBits = bits - codeBitsOf(entry);
  if (extraBits > 0)
    return bits + withField(kExtraShift, 64 - extraBits) + withField(kDistance, baseOf(entry));
  const auto lastBit = static_cast<uint32_t>(input >> (bits - 1)) & 1;
  return bits + kLastBitAsExtra + withField(kDistance, baseOf(entry) - lastBit);
}

// A record as a cursor lists it.
struct Item {
  Record record;
  // The input from the record's first bit on, rotated so that its last bit is on top.
  uint64_t bits;

  [[nodiscard]] QF_INLINE uint32_t taken() const { return fieldOf(record, kTaken); }

  [[nodiscard]] QF_INLINE size_t length() const {
    const uint32_t length = fieldOf(record, kLength);
    if ((record & kIrregular) == 0) return length;
    const uint64_t extra = rotateRight(bits, fieldOf(record, kLengthCodeBits) - record);
    return kMinMatch + fieldOf(record, kLengthBase) + lowBits(extra, length % 64);
  }

  [[nodiscard]] QF_INLINE size_t distance() const {
    return static_cast<size_t>(distanceFieldOf(record)) +
           (bits >> (fieldOf(record, kExtraShift) % 64));
  }
};

}  // namespace quickflate::fast::records
