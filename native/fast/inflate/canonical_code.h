// A Huffman code as the header gives it: its symbols in the order of their codes. Every table is
// made from this, and it can also decode without one.
#pragma once

#include <algorithm>

#include "common/checks.h"
#include "fast/inflate/entry.h"

namespace quickflate::fast {

// One number for each length of a code.
using ByLength = std::array<uint16_t, kMaxCodeBits + 1>;

// A row for each length, with the symbols that have it in ascending order.
template <size_t Symbols>
class SortedSymbols {
 public:
  using Run = std::array<uint16_t, 8>;
  static constexpr size_t kRow = Symbols + Run().size();

  void clear() { counts_ = {}; }

  // For a run of symbols from `first` on. It lists no more than a Run holds, as only symbols
  // without a code come in longer runs, and their row is never read.
  QF_INLINE void add(uint32_t first, uint32_t count, uint32_t bits) {
    static constexpr auto kCounting = tabulate<uint16_t, kRow>([](uint32_t i) { return i; });
    const uint32_t known = counts_[bits];
    QF_ASSERT(first < Symbols && known <= first && (bits == 0 || count <= Run().size()));
    store(&rows_[bits * kRow + known], load<Run>(&kCounting[first]));
    counts_[bits] = static_cast<uint16_t>(known + count);
  }

  [[nodiscard]] const ByLength& counts() const { return counts_; }
  [[nodiscard]] const uint16_t* rows() const { return rows_.data(); }

 private:
  ByLength counts_;
  std::array<uint16_t, (kMaxCodeBits + 1) * kRow> rows_;
};

class CanonicalCode {
 public:
  // A key is the next 15 bits of input with the first on top. Each code is a range of keys.
  static constexpr uint32_t kKeySpace = 1U << kMaxCodeBits;

  struct Alphabet {
    const Entry* entries;
    // What the rows call its first symbol.
    uint32_t firstSymbol = 0;
    uint32_t maxBits = kMaxCodeBits;
  };

  // Takes the part of each row from `begin` to `end`, and keeps pointing at it. False if zlib
  // refuses the code. It accepts a complete one, an empty one and, except as the precode, a single
  // symbol of one bit.
  template <size_t Symbols>
  QF_INLINE bool assign(const SortedSymbols<Symbols>& symbols, const ByLength& begin,
                        const ByLength& end, const Alphabet& alphabet) {
    alphabet_ = alphabet;
    rows_ = symbols.rows();
    rowSize_ = SortedSymbols<Symbols>::kRow;
    begin_ = begin;
    uint32_t keys = 0;
#pragma GCC unroll 15
    for (uint32_t bits = 1; bits <= alphabet.maxBits; bits++)
      keysEnd_[bits] = keys += static_cast<uint32_t>(end[bits] - begin[bits])
                               << (kMaxCodeBits - bits);
    const bool isSingle =
        keys == kKeySpace / 2 && keysEnd_[1] == keys && alphabet.maxBits == kMaxCodeBits;
    return keys == kKeySpace || keys == 0 || isSingle;
  }

  // At least one.
  [[nodiscard]] uint32_t longest() const {
    uint32_t bits = 1;
    for (uint32_t i = 1; i < alphabet_.maxBits; i++)
      bits += keysEnd_[i] < keysEnd_[alphabet_.maxBits] ? 1 : 0;
    return bits;
  }
  [[nodiscard]] size_t countOf(uint32_t bits) const {
    return (keysEnd_[bits] - keysEnd_[bits - 1]) >> (kMaxCodeBits - bits);
  }
  // The keys below this begin with a code of up to `bits`.
  [[nodiscard]] uint32_t keysEnd(uint32_t bits) const { return keysEnd_[bits]; }
  // For the keys of an incomplete code that begin with none. It takes zlib one bit to notice, and
  // it reads an empty precode as zero lengths.
  [[nodiscard]] Entry missing() const {
    return (alphabet_.maxBits == kMaxCodeBits ? kSpecial : alphabet_.entries[0]) + kOneCodeBit;
  }

  // Calls `use` with each code of this length, as its bits appear in the input, and its entry.
  template <class Use>
  QF_INLINE void forEachOf(uint32_t bits, Use use) const {
    const Alphabet alphabet = alphabet_;
    uint32_t key = keysEnd_[bits - 1];
    for (const uint32_t symbol : std::span(rowOf(bits), countOf(bits))) {
      use(reverseCode(key, kMaxCodeBits),
          alphabet.entries[symbol - alphabet.firstSymbol] + bits * kOneCodeBit);
      key += kKeySpace >> bits;
    }
  }

  // Not for the precode. It is quickest for a code of over `Known` bits.
  template <uint32_t Known = 0>
  [[nodiscard]] QF_INLINE Entry find(uint64_t input) const {
    const uint32_t key = keyOf(input);
    if (key >= keysEnd_.back()) return missing();
    const uint32_t bits = key >= keysEnd_[Known] ? bitsOfCode<Known + 1>(key) : bitsOfCode<1>(key);
    const uint32_t symbol = rowOf(bits)[(key - keysEnd_[bits - 1]) >> (kMaxCodeBits - bits)];
    return alphabet_.entries[symbol - alphabet_.firstSymbol] + bits * kOneCodeBit;
  }

  QF_INLINE static uint32_t keyOf(uint64_t input) {
    return reverseCode(static_cast<uint32_t>(input), kMaxCodeBits);
  }

 private:
  [[nodiscard]] QF_INLINE const uint16_t* rowOf(uint32_t bits) const {
    return rows_ + bits * rowSize_ + begin_[bits];
  }

  template <uint32_t Least>
  [[nodiscard]] QF_INLINE uint32_t bitsOfCode(uint32_t key) const {
    uint32_t bits = Least;
    for (uint32_t shorter = Least; shorter < kMaxCodeBits; shorter++)
      bits += key >= keysEnd_[shorter] ? 1 : 0;
    return bits;
  }

  std::array<uint32_t, kMaxCodeBits + 1> keysEnd_{};
  const uint16_t* rows_;
  size_t rowSize_;
  ByLength begin_;
  Alphabet alphabet_;
};

// Laid out as kFixedLengths.
using CodeLengths = std::span<const uint8_t, kFixedLengths.size()>;

struct BlockCodes {
  CodeLengths lengths;
  CanonicalCode litLen;
  CanonicalCode distance;

  // The length of up to kMaxUsualBits whose codes take nearly all keys, as in base64, or else zero.
  static constexpr uint32_t kMaxUsualBits = 8;
  [[nodiscard]] uint32_t usualBits() const {
    uint32_t usual = 0;
    for (uint32_t bits = 1; bits <= kMaxUsualBits; bits++)
      usual = 8 * litLen.countOf(bits) > 7U << bits ? bits : usual;
    return usual;
  }
};

// Fills a table that the next `indexBits` of input index. The table for n bits is two copies of
// that for n - 1, plus what takes exactly n bits, which `add(n)` puts in. The rest stays
// `unclaimed`.
template <uint32_t MaxBits, class Value, class Add>
QF_INLINE void fillByDoubling(Value* table, Value unclaimed, Add add,
                              uint32_t indexBits = MaxBits) {
  table[0] = unclaimed;
  // Each copy then has a fixed size, and each length its own branches to be foreseen.
#pragma GCC unroll 11
  for (uint32_t bits = 1; bits <= MaxBits; bits++) {
    if (bits > indexBits) return;
    const size_t half = size_t{1} << (bits - 1);
    std::memcpy(table + half, table, half * sizeof(Value));
    add(bits);
  }
}

}  // namespace quickflate::fast
