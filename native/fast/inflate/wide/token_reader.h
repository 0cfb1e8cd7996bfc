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
  size_t literalCount;
  size_t matchCount;
};

// The input around a group of tokens.
class Group {
 public:
  QF_WIDE Group(const uint8_t* input, const TokenStarts& starts, size_t first) {
    const uint32_t origin = starts.at[first] & ~15U;
    size_ = std::min<size_t>(U16x32::kLanes, starts.count - first);
    // Sixteen tokens of at most 48 bits always fit.
    if (starts.at[first + size_] - origin >= 8 * sizeof(words_)) [[unlikely]]
      size_ = 16;
    const auto* words = reinterpret_cast<const uint16_t*>(input + origin / 8);
    words_ = VectorPair<uint16_t>::load(words);
    nextWords_ = VectorPair<uint16_t>::load(words + 1);
    origin_ = origin;
  }

  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] QF_WIDE __mmask32 lanes() const {
    return U16x32::firstLanes(static_cast<uint32_t>(size_));
  }

  [[nodiscard]] QF_WIDE U16x32 keysAt(U16x32 positions) const {
    return reversedBits(bitsAt(positions)) >> 1;
  }

  // The base of each symbol plus its extra bits, which begin at `positions`.
  [[nodiscard]] QF_WIDE U16x32 valuesOf(const WideCode& code, const Symbols& symbols,
                                        U16x32 positions) const {
    const U16x32 mask = (U16x32(1) << code.extraBitsOf(symbols)) - 1;
    return code.baseOf(symbols) + (bitsAt(positions) & mask);
  }

 private:
  [[nodiscard]] QF_WIDE U16x32 bitsAt(U16x32 positions) const {
    const U16x32 index = (positions - origin_) >> 4;
    return _mm512_shrdv_epi16(words_[index].raw, nextWords_[index].raw, positions.raw);
  }

  VectorPair<uint16_t> words_;
  VectorPair<uint16_t> nextWords_;
  U16x32 origin_;
  size_t size_;
};

QF_STAGE inline void readTokens(const uint8_t* input, const TokenStarts& starts,
                                const WideTables& tables, Sequences& found) {
  // By token, and zero for a literal.
  alignas(64) Sequences::List<uint16_t> distanceStarts;
  size_t literals = 0;
  size_t matches = 0;
  for (size_t first = 0; first < starts.count;) {
    const Group group(input, starts, first);
    const U16x32 positions = U16x32::load(&starts.at[first]);
    const Symbols symbols = tables.litLen.decode(group.keysAt(positions));
    const __mmask32 isMatch = ~symbols.isLiteral & group.lanes();
    const U16x32 codeEnds = positions + symbols.codeBits;
    (codeEnds + tables.litLen.extraBitsOf(symbols))
        .butWhere(symbols.isLiteral, 0)
        .store(&distanceStarts[first]);
    storeLowBytes(&found.literals[literals], symbols.rank.packed(symbols.isLiteral));
    group.valuesOf(tables.litLen, symbols, codeEnds).packed(isMatch).store(&found.length[matches]);
    (U16x32::indexes().packed(isMatch) - U16x32::indexes() + literals)
        .store(&found.literalsEnd[matches]);
    first += group.size();
    matches += countOf(isMatch);
    literals = first - matches;
  }
  found.literalCount = literals;
  found.matchCount = matches;

  for (size_t first = 0, done = 0; done < matches;) {
    const Group group(input, starts, first);
    const U16x32 positions = U16x32::load(&distanceStarts[first]);
    const __mmask32 isMatch = (positions > 0) & group.lanes();
    const Symbols symbols = tables.distance.decode(group.keysAt(positions));
    group.valuesOf(tables.distance, symbols, positions + symbols.codeBits)
        .packed(isMatch)
        .store(&found.distance[done]);
    first += group.size();
    done += countOf(isMatch);
  }

  for (size_t i = 0; i < literals; i += U8x64::kLanes) {
    lookUp256(tables.literals.data(), U8x64::load(&found.literals[i])).store(&found.literals[i]);
  }
}

}  // namespace quickflate::fast::wide
