// Decodes tokens whose starts are known, 32 at a time, into a list of literals and one of matches.
#pragma once

#include "fast/inflate/wide/token_finder.h"

namespace quickflate::fast::wide {

// How far past the start of the last token the reader reads.
constexpr size_t kReaderOverread = 128 + 2;

struct Sequences {
  // With room for a vector after the last entry.
  template <class Value>
  using List = std::array<Value, kMaxTokens + 64>;

  alignas(64) List<uint8_t> literals;
  // For each match. The first is how many of the literals come before it. An invalid distance is 0.
  List<uint16_t> literalsEnd;
  List<uint16_t> length;
  List<uint16_t> distance;
  // The bit at which the code of the distance starts.
  List<uint16_t> distanceAt;
  size_t literalCount;
  size_t matchCount;
};

// A stretch of input, in registers.
class Stretch {
 public:
  QF_WIDE Stretch(const uint8_t* input, uint32_t firstBit) : origin_(firstBit & ~15U) {
    const auto* words = reinterpret_cast<const uint16_t*>(input + origin_ / 8);
    words_ = VectorPair<uint16_t>::load(words);
    nextWords_ = VectorPair<uint16_t>::load(words + 1);
  }

  // Positions must be below this.
  [[nodiscard]] uint32_t end() const { return origin_ + 8 * sizeof(words_); }

  [[nodiscard]] QF_WIDE U16x32 keysAt(const U16x32& positions) const {
    return reversedBits(bitsAt(positions)) >> 1;
  }

  // The base of each symbol plus its extra bits, which begin at `positions`.
  [[nodiscard]] QF_WIDE U16x32 valuesOf(const WideCode& code, const Symbols& symbols,
                                        const U16x32& positions) const {
    const U16x32 mask = (U16x32(1) << code.extraBitsOf(symbols)) - 1;
    return code.baseOf(symbols) + (bitsAt(positions) & mask);
  }

 private:
  [[nodiscard]] QF_WIDE U16x32 bitsAt(const U16x32& positions) const {
    const U16x32 index = (positions - origin_) >> 4;
    return _mm512_shrdv_epi16(words_[index].raw, nextWords_[index].raw, positions.raw);
  }

  VectorPair<uint16_t> words_;
  VectorPair<uint16_t> nextWords_;
  uint32_t origin_;
};

// Leaves the literals as ranks, and the distances unread.
QF_WIDE void readLitLens(const uint8_t* input, const TokenStarts& starts, const WideCode& code,
                         Sequences& found) {
  const size_t count = starts.count;
  size_t matches = 0;
  for (size_t first = 0; first < count;) {
    const Stretch stretch(input, starts.at[first]);
    size_t size = std::min<size_t>(U16x32::kLanes, count - first);
    // Sixteen tokens of at most 48 bits always fit.
    if (starts.at[first + size] >= stretch.end()) [[unlikely]]
      size = 16;
    QF_ASSERT(starts.at[first + size] < stretch.end());
    const U16x32 positions = U16x32::load(&starts.at[first]);
    const Symbols symbols = code.decode(stretch.keysAt(positions));
    const __mmask32 isMatch = ~symbols.isLiteral & U16x32::firstLanes(static_cast<uint32_t>(size));
    const U16x32 codeEnds = positions + symbols.codeBits;
    const size_t literals = first - matches;
    storeLowBytes(&found.literals[literals], symbols.rank.packed(symbols.isLiteral));
    (U16x32::indexes().packed(isMatch) - U16x32::indexes() + literals)
        .store(&found.literalsEnd[matches]);
    stretch.valuesOf(code, symbols, codeEnds).storePacked(isMatch, &found.length[matches]);
    matches +=
        (codeEnds + code.extraBitsOf(symbols)).storePacked(isMatch, &found.distanceAt[matches]);
    first += size;
  }
  found.literalCount = count - matches;
  found.matchCount = matches;
}

QF_WIDE void readDistances(const uint8_t* input, const WideCode& code, Sequences& found) {
  const size_t count = found.matchCount;
  U16x32(UINT16_MAX).store(&found.distanceAt[count]);
  for (size_t first = 0; first < count;) {
    const Stretch stretch(input, found.distanceAt[first]);
    const U16x32 positions = U16x32::load(&found.distanceAt[first]);
    const Symbols symbols = code.decode(stretch.keysAt(positions));
    stretch.valuesOf(code, symbols, positions + symbols.codeBits).store(&found.distance[first]);
    first += countOf(positions < stretch.end() - kMaxCodeBits);
  }
}

QF_STAGE inline void readTokens(const uint8_t* input, const TokenStarts& starts,
                                const WideTables& tables, Sequences& found) {
  QF_TIMED("decode: read tokens");
  readLitLens(input, starts, tables.litLen, found);
  for (size_t i = 0; i < found.literalCount; i += U8x64::kLanes) {
    lookUp256(tables.literals.data(), U8x64::load(&found.literals[i])).store(&found.literals[i]);
  }
  readDistances(input, tables.distance, found);
}

}  // namespace quickflate::fast::wide
