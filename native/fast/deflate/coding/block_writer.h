// Writes a block with its planned codes or the fixed ones.
#pragma once

#include "fast/deflate/coding/block_plan.h"
#include "fast/deflate/coding/coded_symbols.h"
#include "fast/deflate/coding/top_writer.h"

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
      const uint32_t size = bits + extraBits[symbol];
      entries_[symbol] = ((uint64_t{code} << (64 - size)) | size) ^ (uint64_t{symbol} << 32);
    });
  }

  // Any two neighbouring tokens fit one string, as at most one of them is a distance.
  QF_INLINE void write(std::span<const Token> tokens, BitWriter& target) const {
    TopWriter writer(target);
    for (const Token& token : tokens.subspan(writeInGroups<2>(tokens, writer)))
      writer.put(stringOf(token));
    target = writer.finish();
  }

  // Quicker, for tokens that are all literals. It writes some of the first, and returns how many.
  QF_INLINE size_t writeLiterals(Bytes literals, const Lengths<Symbols>& /*lengths*/,
                                 BitWriter& target) const {
    TopWriter writer(target);
    const size_t done = writeInGroups<3>(literals, writer);
    target = writer.finish();
    return done;
  }

  [[nodiscard]] QF_INLINE uint32_t codeword(uint32_t symbol) const {
    const TopBits string = stringOf(tokenOf(symbol, 0, 0));
    return static_cast<uint32_t>(string.bits >> (64 - string.size()));
  }

 private:
  [[nodiscard]] QF_INLINE TopBits stringOf(uint64_t symbol, uint64_t tokenWord) const {
    QF_ASSERT(symbol < Symbols);
    const uint64_t string = entries_[symbol] ^ (tokenWord << 32);
    return {string, string};
  }
  [[nodiscard]] QF_INLINE TopBits stringOf(uint8_t literal) const {
    return stringOf(literal, literal);
  }
  [[nodiscard]] QF_INLINE TopBits stringOf(const Token& token) const {
    const auto word = load<uint32_t>(&token);
    return stringOf(opaque(uint64_t{word} & UINT16_MAX), word);
  }

  // A group always fits one string, and two of them nearly always do. Returns how many it wrote.
  template <size_t Group, class Item>
  QF_INLINE size_t writeInGroups(std::span<const Item> items, TopWriter& writer) const {
    const auto groupAt = [this](const Item* first) QF_INLINE_LAMBDA {
      TopBits string = stringOf(*first);
      for (size_t i = 1; i < Group; i++) string = string.followedBy(stringOf(first[i]));
      return string;
    };
    const size_t count = items.size() - items.size() % (2 * Group);
    for (const Item *item = items.data(), *end = item + count; item < end; item += 2 * Group) {
      const TopBits first = groupAt(item);
      const TopBits second = groupAt(item + Group);
      const TopBits both = first.followedBy(second);
      if (both.size() <= TopBits::kMostBits) [[likely]] {
        writer.put(both);
      } else {
        writer.put(first);
        writer.put(second);
      }
    }
    return count;
  }

  // The symbol's string, with zeros for its extra bits, and its size in the lowest bits. A token's
  // word, put over the high half with XOR, fills in the extra bits. It also brings the symbol,
  // which cancels out as it is there already. Only the entries of symbols in use are set.
  std::array<uint64_t, Symbols> entries_;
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
