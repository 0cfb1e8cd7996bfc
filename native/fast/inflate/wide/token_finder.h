// Finds where tokens start, without decoding one after the other.
//
// For each of the 64 bits of a word of input, it works out where a token would end if one started
// there. That is a table of jumps, and looking it up in itself gives the jumps over 2, 4, 8 and 16
// tokens. All that one word has to wait for is where the word before it was left.
#pragma once

#include "fast/inflate/wide/wide_code.h"

namespace quickflate::fast::wide {

// Words are worked on in rows, one stage at a time, as a whole word's work is too long a dependency
// for the processor to overlap with the next.
constexpr size_t kRowWords = 4;
constexpr size_t kRowBytes = 8 * kRowWords;
// How far past its last row the finder reads.
constexpr size_t kFinderOverread = 16;
// It starts no row once it has this many tokens.
constexpr size_t kEnoughTokens = 1536;
constexpr size_t kMaxTokens = kEnoughTokens + 8 * kRowBytes;

struct TokenStarts {
  // In bits. After the last is its end, and room to read and write a vector.
  alignas(64) std::array<uint16_t, kMaxTokens + 2 * U16x32::kLanes> at;
  size_t count;
  // Whether the end of the block or an invalid symbol follows.
  bool isStopped;
};

// The depths are at least those of the two tries.
template <uint32_t LitLenDepth, uint32_t DistanceDepth>
class TokenFinder {
 public:
  QF_WIDE TokenFinder(const WideTables& tables, TokenStarts& starts)
      : litLens_(tables.litLenSpans),
        distances_(tables.distanceSpans),
        starts_(starts),
        next_(starts.at.data()) {}

  // The first token is at bit `first`, which is below 64.
  QF_WIDE void run(const uint8_t* input, size_t size, uint32_t first) {
    entry_ = first;
    Spans carried = spansAt(input);
    size_t done = 0;
    bool goesOn = true;
    for (; goesOn && done < size && next_ < &starts_.at[kEnoughTokens]; done += kRowBytes) {
      std::array<Spans, kRowWords + 1> spans;
      std::array<Jumps, kRowWords> jumps;
      spans[0] = carried;
      for (size_t i = 1; i <= kRowWords; i++) spans[i] = spansAt(input + done + 8 * i);
      carried = spans[kRowWords];
      for (size_t i = 0; i < kRowWords; i++) jumps[i] = jumpsOf(spans[i], spans[i + 1]);
      for (size_t i = 0; i < kRowWords && goesOn; i++) goesOn = follow(jumps[i]);
    }
    if (goesOn) *next_ = static_cast<uint16_t>(8 * done + entry_.first() % 64);
    starts_.count = static_cast<size_t>(next_ - starts_.at.data());
    starts_.isStopped = !goesOn;
  }

 private:
  // A jump's target is a bit of this word or, with this added, of the next. Its top bit is noise.
  static constexpr uint32_t kInNextWord = 64;
  static constexpr uint32_t kListed = 16;

  // The low bytes of the listed 16-bit lanes whose number has this bit.
  template <uint32_t Bit>
  static constexpr __mmask64 kTakesJump = U8x64::lanesWithBit(Bit + 1) & ~U8x64::lanesWithBit(0) &
                                          ((1ULL << 2 * kListed) - 1);

  struct Spans {
    U8x64 litLen;
    U8x64 distance;
  };

  // Over 1, 2, 4, 8 and 16 tokens, but never further than into the next word.
  using Jumps = std::array<U8x64, 5>;

  QF_WIDE static Table128 asTable(const U8x64& jumps) {
    return {jumps, U8x64::indexes() + kInNextWord};
  }

  // For each bit of the word, the eight bits that start `offset` after it.
  QF_WIDE static U8x64 bitsAt(const U8x64& spread, uint32_t offset) {
    constexpr uint64_t kZeroToSeven = 0x0706050403020100;
    return _mm512_multishift_epi64_epi8((U8x64(U64x8(kZeroToSeven).raw) + offset).raw, spread.raw);
  }

  [[nodiscard]] QF_WIDE Spans spansAt(const uint8_t* word) const {
    // Each group of eight lanes gets the eight bytes that start with its own.
    static constexpr auto kSpread = tabulate<uint8_t, 64>([](uint32_t i) { return i / 8 + i % 8; });
    const U8x64 spread = _mm512_shuffle_epi8(
        _mm512_broadcast_i32x4(_mm_loadu_si128(reinterpret_cast<const __m128i*>(word))),
        U8x64::load(kSpread.data()).raw);
    const U8x64 root = bitsAt(spread, 0);
    const U8x64 second = bitsAt(spread, SpanTrie::kRootBits) & 15;
    const U8x64 third = bitsAt(spread, SpanTrie::kRootBits + SpanTrie::kLevelBits) & 15;
    return {litLens_.spans<LitLenDepth>(root, second, third),
            distances_.spans<DistanceDepth>(root, second, third)};
  }

  QF_WIDE static Jumps jumpsOf(const Spans& word, const Spans& nextWord) {
    // A length's flag swaps the halves of the table, and the distance's flag then carries it away.
    const U8x64 litLenEnds = U8x64::indexes() + word.litLen;
    const U8x64 distanceSpans = Table128{nextWord.distance, word.distance}[litLenEnds];
    Jumps jumps;
    jumps[0] = litLenEnds.plusWhere(word.litLen.hasAnyOf(kMatchSpan), distanceSpans);
    for (size_t i = 1; i < jumps.size(); i++) jumps[i] = asTable(jumps[i - 1])[jumps[i - 1]];
    return jumps;
  }

  // Lists the tokens that start in one word. False at one that jumps nowhere.
  QF_WIDE bool follow(const Jumps& jumps) {
    for (;;) {
      // The 16-bit lane `n` takes the jumps that add up to `n` tokens.
      U8x64 list = entry_ & (kInNextWord - 1);
      list = asTable(jumps[0]).where(kTakesJump<0>, list);
      list = asTable(jumps[1]).where(kTakesJump<1>, list);
      list = asTable(jumps[2]).where(kTakesJump<2>, list);
      list = asTable(jumps[3]).where(kTakesJump<3>, list);
      entry_ = jumps[4][entry_];
      const __m256i targets = _mm512_castsi512_si256(list.raw);
      const uint32_t count =
          countOf(_mm256_testn_epi16_mask(targets, _mm256_set1_epi16(kInNextWord)));
      const U16x32 starts = (U16x32(list.raw) & (kInNextWord - 1)) | wordStart_;
      _mm256_storeu_si256(reinterpret_cast<__m256i*>(next_), _mm512_castsi512_si256(starts.raw));
      next_ += count;
      if (count < kListed) [[likely]]
        break;
      if (next_[-1] == next_[-2]) {
        for (next_--; next_ > starts_.at.data() && next_[-1] == next_[0];) next_--;
        return false;
      }
      if ((entry_.first() & kInNextWord) != 0) break;
    }
    wordStart_ = wordStart_ + 64;
    return true;
  }

  const SpanTrie::InRegisters litLens_;
  const SpanTrie::InRegisters distances_;
  TokenStarts& starts_;
  uint16_t* next_;
  // In every lane: the bit of this word where its first token starts, and the word's first bit.
  U8x64 entry_;
  U16x32 wordStart_ = 0;
};

QF_STAGE inline void findTokens(const uint8_t* input, size_t size, uint32_t first,
                                const WideTables& tables, TokenStarts& starts) {
  if (tables.litLenSpans.depth() <= 2 && tables.distanceSpans.depth() == 1) {
    TokenFinder<2, 1>(tables, starts).run(input, size, first);
  } else if (tables.distanceSpans.depth() <= 2) {
    TokenFinder<3, 2>(tables, starts).run(input, size, first);
  } else {
    TokenFinder<3, 3>(tables, starts).run(input, size, first);
  }
}

}  // namespace quickflate::fast::wide
