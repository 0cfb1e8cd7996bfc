// Prices a block under the dynamic and the fixed codes, and writes it with either.
#pragma once

#include "fast/deflate/bit_writer.h"
#include "fast/deflate/huffman.h"
#include "fast/deflate/tokens.h"

namespace quickflate::fast {

struct BlockCodes {
  HuffmanCode<kFixedLitLenSymbols> litLen;
  HuffmanCode<kDistanceSymbols> distance;
};

// A dynamic block's codes and the header that describes them.
struct BlockPlan {
  struct Run {
    uint8_t symbol;
    uint8_t extra;
  };

  BlockCodes codes;
  HuffmanCode<kPrecodeSymbols> precode;
  std::array<Run, kLitLenSymbols + kDistanceSymbols> runs;
  uint32_t runCount;
  uint32_t litLenCount;
  uint32_t distanceCount;
  uint32_t precodeCount;
  // Whole blocks, from the three header bits to the end-of-block symbol.
  uint32_t dynamicBits;
  uint32_t fixedBits;
};

namespace block_coder {

inline constexpr auto kLitLenExtra = tabulate<uint8_t, kFixedLitLenSymbols>(litLenExtraBits);
inline constexpr auto kDistanceExtra = tabulate<uint8_t, kDistanceSymbols>(distanceExtraBits);
inline constexpr auto kPrecodeExtra = tabulate<uint8_t, kPrecodeSymbols>(precodeExtraBits);

template <size_t Symbols, class Function>
constexpr HuffmanCode<Symbols> codeWithLengths(Function bitsOf, const uint8_t* extraBits) {
  HuffmanCode<Symbols> code{};
  huffman::LengthCounts counts{};
  for (uint16_t symbol = 0; symbol < Symbols; symbol++) {
    code.used[code.usedCount++] = symbol;
    code.words[symbol].bits = static_cast<uint8_t>(bitsOf(symbol));
    counts[bitsOf(symbol)]++;
  }
  huffman::assignCodewords(code, counts, extraBits);
  return code;
}

inline constexpr BlockCodes kFixedCodes = {
    codeWithLengths<kFixedLitLenSymbols>(fixedLitLenBits, kLitLenExtra.data()),
    codeWithLengths<kDistanceSymbols>([](uint32_t) { return kFixedDistanceBits; },
                                      kDistanceExtra.data()),
};

template <size_t Symbols>
QF_INLINE uint32_t costWith(const HuffmanCode<Symbols>& prices, const HuffmanCode<Symbols>& inUse,
                            const uint32_t* frequencies) {
  uint32_t cost = 0;
  for (uint32_t i = 0; i < inUse.usedCount; i++) {
    cost += frequencies[inUse.used[i]] * prices.words[inUse.used[i]].totalBits;
  }
  return cost;
}

// Spells code lengths in precode symbols.
class RunEncoder {
 public:
  explicit RunEncoder(BlockPlan::Run* runs) : runs_(runs) {}

  // Returns how many lengths that was.
  template <size_t Symbols>
  QF_INLINE uint32_t add(const HuffmanCode<Symbols>& code) {
    uint32_t next = 0;
    for (uint32_t i = 0; i < code.usedCount;) {
      const uint32_t symbol = code.used[i];
      const uint32_t bits = code.words[symbol].bits;
      addZeros(symbol - next);
      emit(bits, 0);
      next = symbol + 1;
      i++;
      // Three neighbours in `used` are also neighbours in the alphabet if the third is.
      while (i + 2 < code.usedCount && isThreeMore(code, code.used[i + 2], next, bits)) {
        uint32_t repeats = 3;
        while (repeats < 6 && i + repeats < code.usedCount &&
               code.used[i + repeats] == next + repeats &&
               code.words[next + repeats].bits == bits) {
          repeats++;
        }
        emit(kRepeatPrevious, repeats - 3);
        i += repeats;
        next += repeats;
      }
    }
    return next;
  }

  [[nodiscard]] uint32_t count() const { return count_; }
  [[nodiscard]] const uint32_t* frequencies() const { return frequencies_.data(); }

 private:
  template <size_t Symbols>
  QF_INLINE static bool isThreeMore(const HuffmanCode<Symbols>& code, uint32_t third, uint32_t next,
                                    uint32_t bits) {
    return third == next + 2 &&
           ((code.words[next].bits ^ bits) | (code.words[next + 1].bits ^ bits) |
            (code.words[next + 2].bits ^ bits)) == 0;
  }

  QF_INLINE void addZeros(uint32_t zeros) {
    if (zeros == 0) return;
    if (zeros > 138) {
      emit(kRepeatZeroLong, 138 - 11);
      zeros -= 138;
    }
    if (zeros >= 11) {
      emit(kRepeatZeroLong, zeros - 11);
    } else if (zeros >= 3) {
      emit(kRepeatZeroShort, zeros - 3);
    } else {
      emit(0, 0);
      if (zeros == 2) emit(0, 0);
    }
  }

  QF_INLINE void emit(uint32_t symbol, uint32_t extra) {
    runs_[count_++] = {static_cast<uint8_t>(symbol), static_cast<uint8_t>(extra)};
    frequencies_[symbol]++;
  }

  BlockPlan::Run* runs_;
  uint32_t count_ = 0;
  std::array<uint32_t, kPrecodeSymbols> frequencies_{};
};

QF_INLINE void writeDynamicHeader(const BlockPlan& plan, BitWriter& writer) {
  writer.add(plan.litLenCount - kFirstLengthSymbol, 5);
  writer.add(plan.distanceCount - 1, 5);
  writer.put(plan.precodeCount - 4, 4);
  for (uint32_t i = 0; i < plan.precodeCount; i++) {
    writer.put(plan.precode.words[kPrecodeOrder[i]].bits, 3);
  }
  for (uint32_t i = 0; i < plan.runCount; i++) {
    const Codeword word = plan.precode.words[plan.runs[i].symbol];
    writer.put(word.code | (uint32_t{plan.runs[i].extra} << word.bits), word.totalBits);
  }
}

}  // namespace block_coder

// `counts` includes the end-of-block symbol.
template <class Cpu>
QF_INLINE void planBlock(const SymbolCounts& counts, BlockPlan& plan) {
  using namespace block_coder;
  constexpr uint32_t kBlockHeaderBits = 3;
  constexpr uint32_t kCountFieldBits = 5 + 5 + 4;
  const uint32_t* litLens = counts.litLen.data();
  const uint32_t* distances = counts.distanceSlots.data() + 1;
  BlockCodes& codes = plan.codes;

  uint32_t bits = buildCode<Cpu>(codes.litLen, litLens, kLitLenExtra.data(), kMaxCodeBits);
  bits += buildCode<Cpu>(codes.distance, distances, kDistanceExtra.data(), kMaxCodeBits);

  RunEncoder runs(plan.runs.data());
  plan.litLenCount = runs.add(codes.litLen);
  plan.distanceCount = runs.add(codes.distance);
  plan.runCount = runs.count();
  plan.precode.words = {};
  bits += buildCode<Cpu>(plan.precode, runs.frequencies(), kPrecodeExtra.data(), kMaxPrecodeBits);
  // Some length above zero is in use, and those stand after the four entries that must be sent.
  plan.precodeCount = kPrecodeSymbols;
  while (plan.precode.words[kPrecodeOrder[plan.precodeCount - 1]].bits == 0) plan.precodeCount--;

  plan.dynamicBits = kBlockHeaderBits + kCountFieldBits + 3 * plan.precodeCount + bits;
  plan.fixedBits = kBlockHeaderBits + costWith(kFixedCodes.litLen, codes.litLen, litLens) +
                   costWith(kFixedCodes.distance, codes.distance, distances);
}

// Writes all that follows the three header bits: with the plan's codes, or the fixed ones if null.
QF_INLINE void writeBlock(const BlockPlan* plan, std::span<const Token> tokens, BitWriter& target) {
  // A local copy stays in registers, as the byte stores cannot alias it.
  BitWriter writer = target;
  if (plan != nullptr) block_coder::writeDynamicHeader(*plan, writer);
  const BlockCodes& codes = plan != nullptr ? plan->codes : block_coder::kFixedCodes;
  std::array<Codeword, kDistanceSlots> slots;
  slots[0] = {};
  std::copy(codes.distance.words.begin(), codes.distance.words.end(), slots.begin() + 1);

  for (const Token token : tokens) {
    const Codeword& litLen = codes.litLen.words[litLenSymbolOf(token)];
    const Codeword& distance = slots[distanceSlotOf(token)];
    writer.add(litLen.code | (lengthExtraOf(token) << litLen.bits), litLen.totalBits);
    writer.put(distance.code | (distanceExtraOf(token) << distance.bits), distance.totalBits);
  }
  const Codeword end = codes.litLen.words[kEndOfBlock];
  writer.put(end.code, end.bits);
  target = writer;
}

}  // namespace quickflate::fast
