#include "fast/inflate/pair_table.h"

#include <algorithm>

#include "common/profile.h"

namespace quickflate::fast {
namespace {

constexpr uint32_t kMaxPairMatch = 32;
constexpr uint64_t kOnePairCodeBit = 1 + (1 << kCodeBitsShift);
constexpr uint64_t kOneLiteral = uint64_t{1} << Pair::kLiteralCountShift;
constexpr uint64_t kNoMatch = PairTable::kIdleDistance << Pair::kDistanceShift;
// More code bits than fit anywhere, and a match at distance zero.
constexpr uint64_t kNoPair =
    (uint64_t{1} << Pair::kLengthShift) | (kCodeBitsMask << kCodeBitsShift);

uint64_t literalWord(Entry entry, uint32_t place) {
  return codeBitsOf(entry) * kOnePairCodeBit + kOneLiteral +
         (uint64_t{literalOf(entry)} << (Pair::kLiteralShift + 8 * place));
}

}  // namespace

PairTable::PairTable(const BlockTables& tables) {
  QF_TIMED("decode: build tables");
  // First every single token, in the form in which it follows a literal.
  words_.fill(kNoPair);
  uint32_t shortestLiteral = kIndexBits;
  size_t matchShare = 0;
  tables.litLen.forEachCode(kIndexBits, [&](Entry entry, uint32_t code) {
    if ((entry & kLiteral) != 0) {
      shortestLiteral = std::min(shortestLiteral, codeBitsOf(entry));
      const uint64_t word = literalWord(entry, 1) + kNoMatch;
      spread(word, code, codeBitsOf(entry));
    } else if ((entry & kSpecial) == 0) {
      addMatches(entry, code, tables.distance);
      matchShare += kSize >> codeBitsOf(entry);
    }
  });
  paysOff_ = matchShare > kSize / 16 || 2 * shortestLiteral <= kIndexBits;

  // Then each literal, with whatever fits in the bits that it leaves. Those are the same for all
  // literals of one length, and only get fewer.
  std::array<uint64_t, kSize / 2> followers;
  std::copy_n(words_.begin(), kSize >> shortestLiteral, followers.begin());
  uint32_t spareBits = kIndexBits;
  tables.litLen.forEachCode(kIndexBits, [&](Entry entry, uint32_t code) {
    if ((entry & kLiteral) == 0) return;
    const uint32_t bits = codeBitsOf(entry);
    const size_t count = kSize >> bits;
    if (spareBits != kIndexBits - bits) {
      spareBits = kIndexBits - bits;
      for (size_t i = 0; i < count; i++) {
        followers[i] = Pair{followers[i]}.codeBits() <= spareBits ? followers[i] : kNoMatch;
      }
    }
    const uint64_t first = literalWord(entry, 0);
    for (size_t i = 0; i < count; i++) words_[code + (i << bits)] = first + followers[i];
  });
}

// The length's extra bits come before the distance code, so each of their values is its own entry.
void PairTable::addMatches(Entry lengthEntry, uint32_t code, const DistanceTable& distances) {
  const uint32_t lengthBits = totalBitsOf(lengthEntry);
  if (lengthBits >= kIndexBits) return;
  const size_t count = kSize >> lengthBits;
  for (uint32_t prefix = code; prefix < (1U << lengthBits);
       prefix += 1U << codeBitsOf(lengthEntry)) {
    const uint64_t length = valueOf(lengthEntry, prefix);
    if (length > kMaxPairMatch) return;
    const uint64_t first = lengthBits * kOnePairCodeBit + (length << Pair::kLengthShift);
    for (size_t i = 0; i < count; i++) {
      const Entry distance = distances.entries()[i & distances.mask()];
      // The flag lies above the code's bits, so it makes them too many.
      const bool fits =
          uint32_t{static_cast<uint8_t>(distance >> kCodeBitsShift)} + lengthBits <= kIndexBits;
      const uint64_t word = first + lowBits(distance, kValueShift) +
                            (uint64_t{distance >> kValueShift} << Pair::kDistanceShift);
      words_[prefix + (i << lengthBits)] = fits ? word : kNoPair;
    }
  }
}

void PairTable::spread(uint64_t word, uint32_t code, uint32_t bits) {
  // Only the first half can follow a literal, and the second pass overwrites them all.
  for (size_t i = code; i < kSize / 2; i += size_t{1} << bits) words_[i] = word;
}

}  // namespace quickflate::fast
