// Prices a block under the dynamic and the fixed codes, and writes it with either.
#pragma once

#include "fast/deflate/bit_writer.h"
#include "fast/deflate/huffman.h"
#include "fast/deflate/tokens.h"

namespace quickflate::fast {

using BlockCodes = Codewords<kTokenSymbols>;

// A dynamic block's codes and the header that describes them.
struct BlockPlan {
  BlockCodes codes;
  Codewords<kPrecodeSymbols> precode;
  // The code lengths, spelled in precode symbols.
  std::array<Token, kTokenSymbols> spelling;
  uint32_t spellingSize;
  uint32_t litLenCount;
  uint32_t distanceCount;
  uint32_t precodeCount;
  // Whole blocks, from the three header bits to the end-of-block symbol.
  uint32_t dynamicBits;
  uint32_t fixedBits;
};

namespace block_coder {

inline constexpr auto kTokenExtraBits = tabulate<uint8_t, kTokenSymbols>([](uint32_t symbol) {
  return symbol < kFirstDistanceToken ? litLenExtraBits(symbol)
                                      : distanceExtraBits(symbol - kFirstDistanceToken);
});
inline constexpr auto kPrecodeExtraBits = tabulate<uint8_t, kPrecodeSymbols>(precodeExtraBits);

inline constexpr BlockCodes kFixedCodes = [] {
  BlockCodes codes{};
  // Canonical codes count upward, through the symbols of each length in turn.
  for (uint32_t bits = 7, code = 0; bits <= 9; bits++, code <<= 1) {
    for (uint32_t symbol = 0; symbol < kFixedLitLenSymbols; symbol++) {
      if (fixedLitLenBits(symbol) == bits) codes.set(symbol, code++, bits, kTokenExtraBits[symbol]);
    }
  }
  for (uint32_t code = 0; code < kFixedDistanceSymbols; code++) {
    const uint32_t symbol = kFirstDistanceToken + code;
    codes.set(symbol, code, kFixedDistanceBits, kTokenExtraBits[symbol]);
  }
  return codes;
}();

// The at most two tokens that spell a run of zero lengths.
struct ZeroRun {
  std::array<Token, 2> tokens;
  uint32_t size;
};

inline constexpr auto kZeroRuns = tabulate<ZeroRun, kEndOfBlock + 1>([](uint32_t zeros) {
  constexpr uint32_t kLongest = 138;
  ZeroRun run{};
  while (zeros > 0) {
    // A long run leaves at least three zeros, or none, for the second token.
    const uint32_t part = zeros > kLongest ? std::min(kLongest, zeros - 3) : zeros < 3 ? 1 : zeros;
    run.tokens[run.size++] = part >= 11  ? tokenOf(kRepeatZeroLong, part - 11)
                             : part >= 3 ? tokenOf(kRepeatZeroShort, part - 3)
                                         : tokenOf(0, 0);
    zeros -= part;
  }
  return run;
});

// Spells the lengths of one code. May write two tokens past those that it returns.
QF_INLINE Token* spell(const UsedSymbols& used, Token* tokens) {
  uint32_t next = 0;
  for (uint32_t i = 0; i < used.count;) {
    const ZeroRun& zeros = kZeroRuns[used.symbols[i] - next];
    store(tokens, zeros.tokens);
    tokens += zeros.size;
    const uint32_t bits = used.bits[i];
    *tokens++ = tokenOf(bits, 0);
    next = used.symbols[i++] + 1;

    // If the third symbol in use is three further on, so are the two between. The padding after
    // the last has no bits, and so ends any run.
    const auto repeatsThrice = [&]() QF_INLINE_LAMBDA {
      const uint32_t differences = (load<uint32_t>(&used.bits[i]) ^ (bits * 0x010101)) << 8;
      return (differences | (used.symbols[i + 2] ^ (next + 2))) == 0;
    };
    while (repeatsThrice()) {
      uint32_t repeats = 3;
      while (repeats < 6 && used.bits[i + repeats] == bits &&
             used.symbols[i + repeats] == next + repeats) {
        repeats++;
      }
      *tokens++ = tokenOf(kRepeatPrevious, repeats - 3);
      i += repeats;
      next += repeats;
    }
  }
  return tokens;
}

// Any two neighbouring tokens fit one drain, as at most one of them is a distance.
template <size_t Symbols>
QF_INLINE void writeTokens(const Codewords<Symbols>& codes, std::span<const Token> tokens,
                           BitWriter& writer) {
  const auto add = [&](const Token& token) QF_INLINE_LAMBDA {
    const size_t symbol = token.symbol;
    writer.add(codes.code[symbol] + token.extra * codes.extraScale[symbol],
               codes.totalBits[symbol]);
  };
  const Token* token = tokens.data();
  for (const Token* const end = token + (tokens.size() & ~size_t{3}); token < end; token += 4) {
    add(token[0]);
    add(token[1]);
    writer.drain();
    add(token[2]);
    add(token[3]);
    writer.drain();
  }
  for (const Token& last : tokens.last(tokens.size() % 4)) {
    add(last);
    writer.drain();
  }
}

QF_INLINE uint32_t precodeLengthAt(const BlockPlan& plan, uint32_t place) {
  return floorLog2(plan.precode.extraScale[kPrecodeOrder[place]]);
}

}  // namespace block_coder

// `counts` includes the end-of-block symbol.
template <class Cpu>
QF_INLINE void planBlock(const SymbolCounts& counts, BlockPlan& plan) {
  using namespace block_coder;
  constexpr uint32_t kBlockHeaderBits = 3;
  constexpr uint32_t kCountFieldBits = 5 + 5 + 4;
  UsedSymbols litLens;
  UsedSymbols distances;
  uint32_t bits = chooseLengths<Cpu>(litLens, {counts.data(), kFirstDistanceToken}, kMaxCodeBits);
  bits +=
      chooseLengths<Cpu>(distances, std::span(counts).subspan(kFirstDistanceToken), kMaxCodeBits);
  plan.litLenCount = litLens.symbols[litLens.count - 1] + 1;
  plan.distanceCount = distances.symbols[distances.count - 1] + 1;

  const Token* const spellingEnd = spell(distances, spell(litLens, plan.spelling.data()));
  plan.spellingSize = static_cast<uint32_t>(spellingEnd - plan.spelling.data());
  std::array<uint32_t, kPaddedPrecodeSymbols> precodeCounts{};
  countSymbols({plan.spelling.data(), plan.spellingSize}, precodeCounts.data());
  UsedSymbols precode;
  bits += chooseLengths<Cpu>(precode, precodeCounts, kMaxPrecodeBits);
  for (uint32_t symbol = kRepeatPrevious; symbol < kPrecodeSymbols; symbol++) {
    bits += precodeCounts[symbol] * precodeExtraBits(symbol);
  }

  assignCodewords(litLens, 0, kTokenExtraBits.data(), plan.codes);
  assignCodewords(distances, kFirstDistanceToken, kTokenExtraBits.data(), plan.codes);
  plan.precode.extraScale.fill(1);
  assignCodewords(precode, 0, kPrecodeExtraBits.data(), plan.precode);
  // Some length above zero is in use, and those stand after the four entries that must be sent.
  plan.precodeCount = kPrecodeSymbols;
  while (precodeLengthAt(plan, plan.precodeCount - 1) == 0) plan.precodeCount--;

  uint32_t fixedBits = 0;
  for (uint32_t i = 0; i < kTokenSymbols; i++) fixedBits += counts[i] * kFixedCodes.totalBits[i];
  for (uint32_t i = kEndOfBlock; i < kTokenSymbols; i++) bits += counts[i] * kTokenExtraBits[i];
  plan.dynamicBits = kBlockHeaderBits + kCountFieldBits + 3 * plan.precodeCount + bits;
  plan.fixedBits = kBlockHeaderBits + fixedBits;
}

// Writes all that follows the three header bits: with the plan's codes, or the fixed ones if null.
QF_INLINE void writeBlock(const BlockPlan* plan, std::span<const Token> tokens, BitWriter& target) {
  using namespace block_coder;
  // A local copy stays in registers, as the byte stores cannot alias it.
  BitWriter writer = target;
  if (plan != nullptr) {
    writer.add(plan->litLenCount - kFirstLengthSymbol, 5);
    writer.add(plan->distanceCount - 1, 5);
    writer.put(plan->precodeCount - 4, 4);
    for (uint32_t i = 0; i < plan->precodeCount; i++) writer.put(precodeLengthAt(*plan, i), 3);
    writeTokens(plan->precode, {plan->spelling.data(), plan->spellingSize}, writer);
  }
  const BlockCodes& codes = plan != nullptr ? plan->codes : kFixedCodes;
  writeTokens(codes, tokens, writer);
  writer.put(codes.code[kEndOfBlock], codes.totalBits[kEndOfBlock]);
  target = writer;
}

}  // namespace quickflate::fast
