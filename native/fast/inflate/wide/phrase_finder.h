// Finds where phrases start, without decoding one after the other.
//
// For each of the 64 bits of a word of input, it works out where a phrase would end if one started
// there. That is a table of jumps, and looking it up in itself gives the jumps over 2, 4, 8 and 16
// phrases. All that one word has to wait for is where the word before it was left.
#pragma once

#include "fast/inflate/wide/wide_code.h"

namespace quickflate::fast::wide {

// Words are worked on in rows, one stage at a time, as a whole word's work is too long a dependency
// for the processor to overlap with the next.
constexpr size_t kRowWords = 4;
constexpr size_t kRowBytes = 8 * kRowWords;
// How far past its last row the finder reads.
constexpr size_t kFinderOverread = 12;
// It starts no row once it has this many phrases.
constexpr size_t kEnoughPhrases = 1536;
constexpr size_t kMaxPhrases = kEnoughPhrases + 8 * kRowBytes;

struct PhraseStarts {
  // In bits. After the last is its end, and room to read and write a vector.
  alignas(64) std::array<uint16_t, kMaxPhrases + 2 * U16x32::kLanes> at;
  size_t count;
  // Whether the end of the block or an invalid symbol follows.
  bool isStopped;
};

// `DistanceDepth` is 2 unless the root of that trie is all of it.
template <uint32_t DistanceDepth>
class PhraseFinder {
 public:
  QF_WIDE PhraseFinder(const WideTables& tables, PhraseStarts& starts)
      : litLens_(tables.litLenSpans, 0),
        distances_(tables.distanceSpans, kDeepDistance),
        tables_(tables),
        starts_(starts),
        next_(starts.at.data()) {}

  // The first phrase is at bit `first`, which is below 64.
  QF_WIDE void run(const uint8_t* input, size_t size, uint32_t first) {
    entry_ = first;
    Spans carried = spansAt(input);
    size_t done = 0;
    bool goesOn = true;
    for (; goesOn && done < size && next_ < &starts_.at[kEnoughPhrases]; done += kRowBytes) {
      std::array<Spans, kRowWords + 1> spans;
      std::array<Jumps, kRowWords> jumps;
      spans[0] = carried;
      for (size_t i = 1; i <= kRowWords; i++) spans[i] = spansAt(input + done + 8 * i);
      carried = spans[kRowWords];
      for (size_t i = 0; i < kLead; i++) jumps[i] = jumpsOf(spans[i], spans[i + 1]);
#pragma GCC unroll 4
      for (size_t i = 0; i < kRowWords; i++) {
        if (const size_t later = i + kLead; later < kRowWords)
          jumps[later] = jumpsOf(spans[later], spans[later + 1]);
        if (follow(jumps[i])) [[likely]]
          continue;
        const uint8_t* const word = input + done + 8 * i;
        goesOn = follow(jumpsOf(exactSpansAt(word), exactSpansAt(word + 8)));
        if (!goesOn) break;
      }
    }
    if (goesOn) *next_ = static_cast<uint16_t>(8 * done + entry_.first());
    starts_.count = static_cast<size_t>(next_ - starts_.at.data());
    starts_.isStopped = !goesOn;
  }

 private:
  // By how many words the jumps are ready early. Those of a whole row would not fit the registers.
  static constexpr size_t kLead = 2;
  // A jump's target is a bit of this word plus this, which wraps around to a bit of the next.
  static constexpr uint32_t kInWord = 256 - 64;
  // No phrase reaches further into the next word than this.
  static constexpr uint32_t kMaxSpan = 48;
  // Takes the end of any match to between those two.
  static constexpr uint8_t kDeepDistance = 256 - 100;
  // How many phrases one list holds. Its 16-bit lane `n` has the start of phrase `n`, and in the
  // high byte that of the next. The two are equal from the word's last phrase on.
  static constexpr uint32_t kListed = 15;

  // The bytes of a list that take the jump over two to the power of `bit` phrases.
  QF_WIDE static __mmask64 bytesTakingJump(uint32_t bit) {
    static constexpr auto kBytes = tabulate<__mmask64, 4>([](uint32_t jump) {
      __mmask64 bytes = 0;
      for (uint32_t i = 0; i <= 2 * kListed; i++)
        bytes |= __mmask64{((i + 1) / 2 >> jump) & 1} << i;
      return bytes;
    });
    return inRegister(kBytes[bit]);
  }

  struct Spans {
    U8x64 litLen;
    U8x64 distance;
  };

  struct Jumps {
    // Over 1, 2, 4, 8 and 16 phrases, but no further than to the word's last, or to one that stops
    // the search. So each fits one vector, which takes Intel's processors half the shuffles of two.
    std::array<U8x64, 5> over;
    // Where the phrase ends to which the longest jump leads. That is in the next word only if it is
    // the last, and does not stop the search.
    U8x64 exits;
  };

  // For each bit of a word, the bits that each level of a trie takes.
  class Keys {
   public:
    // Each half of the lanes gets the eight bytes that start with its own, which takes no shuffle
    // unless Clang knows the mask.
    QF_WIDE explicit Keys(const uint8_t* word)
        : spread_(U64x8(load<uint64_t>(word))
                      .butWhere(inRegister(U64x8::lanesWithBit(2)), load<uint64_t>(word + 4))) {}

    [[nodiscard]] QF_WIDE U8x64 root() const { return bitsAt(0); }
    [[nodiscard]] QF_WIDE U8x64 second() const { return bitsAt(SpanTrie::kRootBits) & 15; }
    [[nodiscard]] QF_WIDE U8x64 third() const {
      return bitsAt(SpanTrie::kRootBits + SpanTrie::kLevelBits) & 15;
    }

   private:
    [[nodiscard]] QF_WIDE U8x64 bitsAt(uint32_t offset) const {
      return _mm512_multishift_epi64_epi8(((U8x64::indexes() & 31) + offset).raw, spread_.raw);
    }

    U64x8 spread_;
  };

  // With these, a phrase with a very long code stops the search too.
  [[nodiscard]] QF_WIDE Spans spansAt(const uint8_t* word) const {
    const Keys keys(word);
    return {litLens_.spans<2>(keys.root(), keys.second()),
            distances_.spans<DistanceDepth>(keys.root(), keys.second())};
  }

  [[nodiscard]] QF_WIDE Spans exactSpansAt(const uint8_t* word) const {
    const Keys keys(word);
    return {tables_.litLenSpans.exactSpans(keys.root(), keys.second(), keys.third()),
            tables_.distanceSpans.exactSpans(keys.root(), keys.second(), keys.third())};
  }

  QF_WIDE static Jumps jumpsOf(const Spans& word, const Spans& nextWord) {
    // The flag of a length cancels kInWord, and that of the distance brings it back.
    const U8x64 starts = U8x64::indexes() + kInWord;
    const U8x64 litLenEnds = starts + word.litLen;
    const U8x64 distanceSpans = Table128{word.distance, nextWord.distance}[litLenEnds];
    const U8x64 ends = litLenEnds.minusWhere(word.litLen.hasAnyOf(kMatchSpan), distanceSpans);
    Jumps jumps;
    jumps.over[0] = ends.atLeast(starts);
    for (size_t i = 1; i < jumps.over.size(); i++)
      jumps.over[i] = jumps.over[i - 1][jumps.over[i - 1]];
    jumps.exits = ends[jumps.over.back()];
    return jumps;
  }

  // Lists the phrases that start in one word. False in front of one that stops the search, from
  // where other jumps can go on.
  QF_WIDE bool follow(const Jumps& jumps) {
    for (;;) {
      U8x64 list = inRegister(entry_ | kInWord);
      for (size_t i = 0; i < takesJump_.size(); i++)
        list = jumps.over[i].where(takesJump_[i], list);
      const U16x32 starts = (U16x32(list.raw) & 63) | wordStart_;
      _mm256_storeu_si256(reinterpret_cast<__m256i*>(next_), _mm512_castsi512_si256(starts.raw));
      const __m256i pairs = _mm512_castsi512_si256(list.raw);
      const auto isLast = static_cast<uint32_t>(
          _mm256_movemask_epi8(inRegister(_mm256_cmpeq_epi8(pairs, _mm256_srli_epi16(pairs, 8)))));
      if (isLast != 0) [[likely]] {
        next_ += std::countr_zero(isLast) / 2;
        break;
      }
      next_ += kListed;
      entry_ = list[2 * kListed];
    }
    const U8x64 exit = jumps.exits[entry_];
    if (exit.first() >= kMaxSpan) [[unlikely]] {
      entry_ = jumps.over.back()[entry_];
      return false;
    }
    entry_ = exit;
    next_++;
    wordStart_ = wordStart_ + 64;
    return true;
  }

  const SpanTrie::InRegisters litLens_;
  const SpanTrie::InRegisters distances_;
  const std::array<__mmask64, 4> takesJump_ = {bytesTakingJump(0), bytesTakingJump(1),
                                               bytesTakingJump(2), bytesTakingJump(3)};
  const WideTables& tables_;
  PhraseStarts& starts_;
  uint16_t* next_;
  // In every lane: the bit of this word from which to go on, perhaps plus kInWord, and the word's
  // first bit.
  U8x64 entry_;
  U16x32 wordStart_ = 0;
};

QF_STAGE inline void findPhrases(const uint8_t* input, size_t size, uint32_t first,
                                 const WideTables& tables, PhraseStarts& starts) {
  if (tables.distanceSpans.depth() == 1) {
    PhraseFinder<1>(tables, starts).run(input, size, first);
  } else {
    PhraseFinder<2>(tables, starts).run(input, size, first);
  }
}

}  // namespace quickflate::fast::wide
