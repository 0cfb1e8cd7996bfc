// Writes a block with its planned codes or the fixed ones.
#pragma once

#include "fast/deflate/coding/bit_writer.h"
#include "fast/deflate/coding/block_plan.h"
#include "fast/deflate/coding/coded_symbols.h"

namespace quickflate::fast {

// Calls `visit(symbol, codeword, bits)` for each symbol that has a length.
template <size_t Symbols, class Visitor>
QF_INLINE void forEachCodeword(const Lengths<Symbols>& lengths, Visitor visit) {
  for (size_t begin = 0; begin < Symbols; begin += kFirstDistanceToken) {
    const CodedSymbols<Symbols> coded(
        Bytes(lengths).subspan(begin, std::min<size_t>(Symbols - begin, kFirstDistanceToken)));
    std::array<uint32_t, kMaxCodeBits + 1> firstCode;
    for (uint32_t bits = 1, code = 0; bits <= kMaxCodeBits; bits++) {
      firstCode[bits] = code;
      code = (code + coded.counts[bits]) << 1;
    }
    for (uint32_t i = 0; i < coded.size; i++) {
      const size_t symbol = begin + coded.symbols[i];
      const uint32_t bits = lengths[symbol];
      visit(symbol, reverseCode(firstCode[bits] + coded.ranks[i], bits), bits);
    }
  }
}

// Writes tokens under given codes. A tier may have a coder of its own.
template <size_t Symbols>
class TokenCoder {
 public:
  QF_INLINE TokenCoder(const Lengths<Symbols>& lengths, const Lengths<Symbols>& extraBits) {
    forEachCodeword(lengths, [&](size_t symbol, uint32_t code, uint32_t bits) QF_INLINE_LAMBDA {
      code_[symbol] = code;
      extraScale_[symbol] = 1U << bits;
      totalBits_[symbol] = bits + extraBits[symbol];
    });
  }

  // Any two neighbouring tokens fit one drain, as at most one of them is a distance.
  QF_INLINE void write(std::span<const Token> tokens, BitWriter& writer) const {
    const Token* token = tokens.data();
    for (const Token* const end = token + (tokens.size() & ~size_t{3}); token < end; token += 4) {
      add(token[0], writer);
      add(token[1], writer);
      writer.drain();
      add(token[2], writer);
      add(token[3], writer);
      writer.drain();
    }
    for (const Token& last : tokens.last(tokens.size() % 4)) {
      add(last, writer);
      writer.drain();
    }
  }

  // Quicker, for tokens that are all literals. It writes some of the first, and returns how many.
  QF_INLINE size_t writeLiterals(Bytes literals, const Lengths<Symbols>& lengths,
                                 BitWriter& writer) const {
    constexpr size_t kPerDrain = 3;
    size_t done = 0;
    for (; done + kPerDrain <= literals.size(); done += kPerDrain) {
      for (const uint8_t byte : literals.subspan(done, kPerDrain))
        writer.add(code_[byte], lengths[byte]);
      writer.drain();
    }
    return done;
  }

  [[nodiscard]] QF_INLINE uint32_t codeword(uint32_t symbol) const { return code_[symbol]; }

 private:
  QF_INLINE void add(const Token& token, BitWriter& writer) const {
    const size_t symbol = token.symbol;
    QF_ASSERT(symbol < Symbols);
    writer.add(code_[symbol] + token.extra * extraScale_[symbol], totalBits_[symbol]);
  }

  // Only the entries of symbols in use are set.
  std::array<uint32_t, Symbols> code_;
  std::array<uint32_t, Symbols> extraScale_;
  std::array<uint32_t, Symbols> totalBits_;
};

template <template <size_t> class Coder>
QF_INLINE void writeCodes(const BlockPlan& plan, BitWriter& writer) {
  writer.add(plan.litLenCount - kFirstLengthSymbol, 5);
  writer.add(plan.distanceCount - 1, 5);
  writer.put(plan.precodeCount - 4, 4);
  // Those that are not sent are zero.
  uint64_t lengths = 0;
  for (uint32_t i = 0; i < kPrecodeSymbols; i++)
    lengths |= uint64_t{plan.precode[kPrecodeOrder[i]]} << (3 * i);
  writer.put(lengths & 7, 3);
  writer.put(lengths >> 3, 3 * (plan.precodeCount - 1));
  const Coder<kPaddedPrecodeSymbols> coder(plan.precode, kPrecodeExtraBits);
  coder.write({plan.spelling.data(), plan.spellingSize}, writer);
}

// Writes all that follows the three header bits: with the plan's codes, or the fixed ones if null.
// `source` is the input that the tokens stand for, or empty.
template <template <size_t> class Coder>
QF_INLINE void writeBlock(const BlockPlan* plan, std::span<const Token> tokens, Bytes source,
                          BitWriter& target) {
  QF_TIMED("encode: write bits");
  // A local copy stays in registers, as the byte stores cannot alias it.
  BitWriter writer = target;
  if (plan != nullptr) {
    const Coder<kTokenSymbols> coder(plan->lengths, kTokenExtraBits);
    writeCodes<Coder>(*plan, writer);
    // Fewer may not repay the tables that a coder sets up for them.
    constexpr size_t kManyLiterals = 512;
    if (tokens.size() == source.size() && source.size() >= kManyLiterals)
      tokens = tokens.subspan(coder.writeLiterals(source, plan->lengths, writer));
    coder.write(tokens, writer);
    writer.put(coder.codeword(kEndOfBlock), plan->lengths[kEndOfBlock]);
  } else {
    static const Coder<kTokenSymbols> fixed(kFixedLengths, kTokenExtraBits);
    fixed.write(tokens, writer);
    writer.put(0, fixedLitLenBits(kEndOfBlock));
  }
  target = writer;
}

}  // namespace quickflate::fast
