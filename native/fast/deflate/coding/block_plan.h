// Makes a block's dynamic codes and their header, and prices it under those and the fixed codes.
#pragma once

#include "fast/deflate/coding/huffman.h"
#include "simd/comparison.h"

namespace quickflate::fast {

// The lengths of one or two complete canonical codes, with zero for a symbol without a codeword.
// The second code, if any, is that of the distance tokens.
template <size_t Symbols>
using Lengths = std::array<uint8_t, Symbols>;

constexpr uint32_t kBlockHeaderBits = 3;

struct BlockPlan {
  alignas(64) Lengths<kTokenSymbols> lengths;
  Lengths<kPaddedPrecodeSymbols> precode;
  // The code lengths, spelled in precode symbols.
  Fenced<std::array<Token, kTokenSymbols + kTokenOverread>> spelling;
  uint32_t spellingSize;
  uint32_t litLenCount;
  uint32_t distanceCount;
  uint32_t precodeCount;
  // Whole blocks, from the three header bits to the end-of-block symbol.
  uint32_t dynamicBits;
  uint32_t fixedBits;
};

inline constexpr auto kPrecodeExtraBits = tabulate<uint8_t, kPaddedPrecodeSymbols>(
    [](uint32_t symbol) { return symbol < kPrecodeSymbols ? precodeExtraBits(symbol) : 0; });

namespace block_plan {

// The lengths as the header has them: those of the distances right after the others.
class LengthRow {
 public:
  QF_INLINE explicit LengthRow(const BlockPlan& plan)
      : size_(plan.litLenCount + plan.distanceCount) {
    const auto& lengths = plan.lengths;
    std::copy_n(lengths.begin(), kFirstDistanceToken, &bytes_[kLead]);
    std::copy_n(&lengths[kFirstDistanceToken], kFixedDistanceSymbols,
                &bytes_[kLead + plan.litLenCount]);
    // No length is this long, so no run crosses either end.
    bytes_[kLead - 1] = bytes_[kLead + size_] = kMaxCodeBits + 1;
  }

  // Lengths outside of runs are their own symbols.
  template <class Cpu>
  QF_INLINE Token* spell(Token* tokens) const {
    const uint8_t* const row = &bytes_[kLead];
    size_t done = 0;
    for (uint32_t first = 0; first < size_; first += kCompareWidth) {
      for (uint64_t runs = runStarts<Cpu>(row + first, size_ - first); runs != 0;
           runs &= runs - 1) {
        const size_t start = first + static_cast<size_t>(std::countr_zero(runs));
        const size_t size = 1 + lengthAfter<Cpu>(row + start, row + start + 1, row + size_);
        // A run of another length than zero starts with that length.
        const size_t repeated = start + (row[start] != 0 ? 1 : 0);
        tokens = appendLiterals<Cpu>(row + done, repeated - done, tokens);
        done = start + size;
        done -= spellRepeats(row[start] == 0, done - repeated, tokens);
      }
    }
    return appendLiterals<Cpu>(row + done, size_ - done, tokens);
  }

 private:
  static constexpr size_t kLead = 64;

  // A bit for each of the next lengths that starts three zeros, or four of another length.
  template <class Cpu>
  QF_INLINE static uint64_t runStarts(const uint8_t* lengths, uint32_t left) {
    static constexpr std::array<uint8_t, kCompareWidth> kZeros{};
    const uint64_t three =
        Cpu::compare64(lengths, lengths + 1) & Cpu::compare64(lengths, lengths + 2);
    const uint64_t enough =
        Cpu::compare64(lengths, kZeros.data()) | Cpu::compare64(lengths, lengths + 3);
    const uint64_t starts = three & enough & ~Cpu::compare64(lengths, lengths - 1);
    return left < kCompareWidth ? lowBits(starts, left) : starts;
  }

  // Returns how many are left, which is fewer than three.
  QF_INLINE static size_t spellRepeats(bool isZero, size_t count, Token*& tokens) {
    const size_t most = 6 + (138 - 6) * static_cast<size_t>(isZero);
    do {
      const auto part = static_cast<uint32_t>(std::min(count, most));
      const uint32_t isLong = part >= 11 ? 1 : 0;
      const uint32_t symbol = kRepeatPrevious + static_cast<uint32_t>(isZero) + isLong;
      *tokens++ = tokenOf(symbol, part - 3 - 8 * isLong, kPrecodeExtraBits[symbol]);
      count -= part;
    } while (count >= 3);
    return count;
  }

  alignas(64) std::array<uint8_t, kLead + kTokenSymbols + 2 * kCompareWidth> bytes_{};
  uint32_t size_;
};

template <size_t Symbols>
QF_INLINE uint32_t bitsOf(const std::array<uint32_t, Symbols>& counts,
                          const std::array<uint8_t, Symbols>& lengths,
                          const std::array<uint8_t, Symbols>& extraBits) {
  uint32_t bits = 0;
  for (size_t i = 0; i < Symbols; i++)
    bits += counts[i] * static_cast<uint8_t>(lengths[i] + extraBits[i]);
  return bits;
}

// `Choose` is chooseLengths or its like.
template <auto Choose>
QF_INLINE void chooseCodes(const SymbolCounts& counts, BlockPlan& plan) {
  QF_ASSERT(counts[kEndOfBlock] > 0);
  plan.lengths.fill(0);
  plan.litLenCount =
      1 + Choose({counts.data(), kFirstDistanceToken}, kMaxCodeBits, plan.lengths.data());
  plan.distanceCount = 1 + Choose(std::span(counts).subspan(kFirstDistanceToken), kMaxCodeBits,
                                  &plan.lengths[kFirstDistanceToken]);
}

// Makes the header for the chosen codes, and prices the block.
template <class Cpu, auto Choose>
QF_INLINE void describeCodes(const SymbolCounts& counts, BlockPlan& plan) {
  constexpr uint32_t kCountFieldBits = 5 + 5 + 4;
  const Token* const spellingEnd = LengthRow(plan).spell<Cpu>(plan.spelling.data());
  plan.spellingSize = static_cast<uint32_t>(spellingEnd - plan.spelling.data());

  std::array<uint32_t, kPaddedPrecodeSymbols> precodeCounts{};
  countSymbols({plan.spelling.data(), plan.spellingSize}, precodeCounts.data());
  plan.precode.fill(0);
  Choose(precodeCounts, kMaxPrecodeBits, plan.precode.data());
  // Some length above zero is in use, and those stand after the four entries that must be sent.
  plan.precodeCount = kPrecodeSymbols;
  while (plan.precode[kPrecodeOrder[plan.precodeCount - 1]] == 0) plan.precodeCount--;

  plan.dynamicBits = kBlockHeaderBits + kCountFieldBits + 3 * plan.precodeCount +
                     bitsOf(precodeCounts, plan.precode, kPrecodeExtraBits) +
                     bitsOf(counts, plan.lengths, kTokenExtraBits);
  plan.fixedBits = kBlockHeaderBits + bitsOf(counts, kFixedLengths, kTokenExtraBits);
}

}  // namespace block_plan

// `counts` includes the end-of-block symbol.
template <class Cpu>
QF_INLINE void planBlock(const SymbolCounts& counts, BlockPlan& plan) {
  QF_TIMED("encode: plan codes");
  block_plan::chooseCodes<chooseLengths<Cpu>>(counts, plan);
  block_plan::describeCodes<Cpu, chooseLengths<Cpu>>(counts, plan);
}

}  // namespace quickflate::fast
