// A block's two Huffman codes as tables that fit in vector registers.
//
// A key is the next 15 bits of input with the first of them on top. Canonical codes are then
// ranges of keys in order of length, and within one length the literals come first.
#pragma once

#include "common/checks.h"
#include "common/profile.h"
#include "fast/inflate/canonical_code.h"
#include "simd/vector512.h"

namespace quickflate::fast::wide {

constexpr uint32_t kKeySpace = CanonicalCode::kKeySpace;

// A span is the bits that a symbol takes with its extra bits. That of a length is added to this,
// and that of a distance taken from it.
constexpr uint32_t kMatchSpan = 0x40;

// What the symbols that are not literals stand for.
struct Meanings {
  std::array<uint16_t, 32> base;
  std::array<uint16_t, 32> extraBits;
  bool areDistances;
};

// The base of a symbol without a value is zero.
inline constexpr Meanings kLengthMeanings = {
    tabulate<uint16_t, 32>([](uint32_t i) {
      return i == 0 || kEndOfBlock + i >= kLitLenSymbols ? 0 : lengthBase(kEndOfBlock + i);
    }),
    tabulate<uint16_t, 32>([](uint32_t i) { return litLenExtraBits(kEndOfBlock + i); }),
    false,
};
inline constexpr Meanings kDistanceMeanings = {
    tabulate<uint16_t, 32>([](uint32_t i) { return i < kDistanceSymbols ? distanceBase(i) : 0; }),
    tabulate<uint16_t, 32>(
        [](uint32_t i) { return i < kDistanceSymbols ? distanceExtraBits(i) : 0; }),
    true,
};

// 32 symbols. A rank is a place in the order of codes, among the literals or among the others.
struct Symbols {
  U16x32 codeBits;
  __mmask32 isLiteral;
  U16x32 rank;
};

class WideCode {
 public:
  // Call for each length in turn, from 1 to 15.
  QF_INLINE void addLength(uint32_t bits, uint32_t literals, uint32_t others) {
    const uint32_t shift = kMaxCodeBits - bits;
    const uint32_t firstCode = space_ >> shift;
    firstKey_[bits] = static_cast<uint16_t>(space_);
    literalsEnd_[bits] = static_cast<uint16_t>(space_ + (literals << shift));
    literalOffset_[bits] = static_cast<uint16_t>(literals_ - firstCode);
    otherOffset_[bits] = static_cast<uint16_t>(others_ - firstCode - literals);
    space_ += (literals + others) << shift;
    literals_ += literals;
    others_ += others;
  }

  // `sortedOthers` are indexes into `meanings`. False unless the code is complete.
  QF_WIDE bool finish(uint32_t longest, const uint8_t* sortedOthers, const Meanings& meanings) {
    const U16x32 symbols = loadWidened(sortedOthers);
    base_ = U16x32::load(meanings.base.data())[symbols];
    extraBits_ = U16x32::load(meanings.extraBits.data())[symbols];
    hasDistances_ = meanings.areDistances;
    U16x32::load(firstKey_.data())
        .butWhere(U16x32::indexes() > longest, kKeySpace)
        .store(firstKey_.data());
    return space_ == kKeySpace;
  }

  // A copy that stores cannot alias, so that a loop need not load it again.
  class InRegisters {
   public:
    QF_WIDE explicit InRegisters(const WideCode& code)
        : base_(code.base_),
          extraBits_(code.extraBits_),
          literalsEnd_(U16x32::load(code.literalsEnd_.data())),
          literalOffset_(U16x32::load(code.literalOffset_.data())),
          otherOffset_(U16x32::load(code.otherOffset_.data())),
          hasDistances_(code.hasDistances_) {
      for (size_t i = 0; i < kThresholds; i++) {
        coarseKeys_[i] = code.firstKey_[4 * (i + 1)];
        fineKeys_[i] = U16x32::load(&code.firstKey_[i + 1]);
      }
    }

    [[nodiscard]] QF_WIDE Symbols decode(const U16x32& keys) const {
      // The last length whose first key is not above ours: to within four, then exactly.
      U16x32 coarse = 0;
      for (size_t i = 0; i < kThresholds; i++)
        coarse = coarse.butWhere(keys >= coarseKeys_[i], 4 * (i + 1));
      U16x32 bits = coarse;
      for (const U16x32& firstKeys : fineKeys_)
        bits = bits.plusWhere(keys >= firstKeys[coarse], one_);
      const __mmask32 isLiteral = keys < literalsEnd_[bits];
      const U16x32 offset = otherOffset_[bits].butWhere(isLiteral, literalOffset_[bits]);
      return {bits, isLiteral, (keys >> (U16x32(kMaxCodeBits) - bits)) + offset};
    }

    [[nodiscard]] QF_WIDE U16x32 baseOf(const Symbols& symbols) const {
      return base_[symbols.rank];
    }
    [[nodiscard]] QF_WIDE U16x32 extraBitsOf(const Symbols& symbols) const {
      return extraBits_[symbols.rank];
    }

    [[nodiscard]] QF_WIDE U16x32 spansOf(const Symbols& symbols) const {
      const U16x32 bits = symbols.codeBits + extraBitsOf(symbols);
      if (hasDistances_) return U16x32(kMatchSpan) - bits;
      // A span of zero stops the search for phrases.
      return (bits + kMatchSpan)
          .butWhere(baseOf(symbols).equals(uint64_t{0}), 0)
          .butWhere(symbols.isLiteral, symbols.codeBits);
    }

    // The key of the first symbol of each length that is not a literal.
    [[nodiscard]] QF_WIDE U16x32 firstOtherKeys(const U16x32& bits) const {
      return literalsEnd_[bits];
    }

   private:
    static constexpr size_t kThresholds = 3;

    // The first keys of the lengths 4, 8 and 12, and by length those of 1, 2 and 3 bits more.
    std::array<U16x32, kThresholds> coarseKeys_;
    std::array<U16x32, kThresholds> fineKeys_;
    U16x32 one_ = inRegister(U16x32(1));
    U16x32 base_;
    U16x32 extraBits_;
    U16x32 literalsEnd_;
    U16x32 literalOffset_;
    U16x32 otherOffset_;
    bool hasDistances_;
  };

 private:
  // By rank.
  U16x32 base_;
  U16x32 extraBits_;
  // By length. They are loaded as whole vectors, the last also from a few entries in.
  using ByLength = std::array<uint16_t, U16x32::kLanes>;
  alignas(64) ByLength literalsEnd_{};
  ByLength literalOffset_{};
  ByLength otherOffset_{};
  std::array<uint16_t, U16x32::kLanes + 4> firstKey_{};
  bool hasDistances_ = false;
  uint32_t space_ = 0;
  uint32_t literals_ = 0;
  uint32_t others_ = 0;
};

// Gives a symbol's span from its first 7 bits, or where those leave it open, from 4 or 8 more. An
// open entry has its top bit set, and below that the start of its 16 entries in the next level.
class SpanTrie {
 public:
  static constexpr uint32_t kRootBits = 7;
  static constexpr uint32_t kLevelBits = 4;

  // False if a level has more open entries than the next has room for, which is rare.
  QF_WIDE bool build(const WideCode& wideCode) {
    const WideCode::InRegisters code(wideCode);
    Prefixes open = {};
    return fillLevel<0>(code, open) && (open.count == 0 || fillLevel<1>(code, open)) &&
           (open.count == 0 || fillLevel<2>(code, open));
  }

  [[nodiscard]] uint32_t depth() const { return depth_; }

  // The first two levels. A code that needs the third gets the span `deep`. Those are rare: the
  // eight open entries that a level may have stand for one phrase in 256.
  class InRegisters {
   public:
    QF_WIDE InRegisters(const SpanTrie& trie, uint8_t deep)
        : root_(trie.level(0)), second_(trie.level(1)) {
      second_.low = second_.low.butWhere(topBits(second_.low), deep);
      second_.high = second_.high.butWhere(topBits(second_.high), deep);
    }

    // The arguments are the bits for each level. Only the low ones of `root` count.
    template <uint32_t Depth>
    [[nodiscard]] QF_WIDE U8x64 spans(const U8x64& root, const U8x64& second) const {
      return Depth == 1 ? root_[root] : descend(second_, root_[root], second);
    }

   private:
    Table128 root_;
    Table128 second_;
  };

  [[nodiscard]] QF_WIDE U8x64 exactSpans(const U8x64& root, const U8x64& second,
                                         const U8x64& third) const {
    return descend(level(2), descend(level(1), level(0)[root], second), third);
  }

 private:
  static constexpr uint32_t kEntries = 128;
  static constexpr uint32_t kOpen = 0x80;

  // The keys at which the open entries of a level begin.
  struct Prefixes {
    std::array<uint16_t, 2 * U16x32::kLanes> keys;
    uint32_t count;
  };

  [[nodiscard]] QF_WIDE Table128 level(size_t number) const {
    return Table128::load(levels_[number].data());
  }

  QF_WIDE static U8x64 descend(const Table128& level, const U8x64& entries, const U8x64& bits) {
    const __mmask64 isOpen = topBits(entries);
    return level.where(isOpen, inRegister(entries.plusWhere(isOpen, bits)));
  }

  template <uint32_t Level>
  QF_WIDE bool fillLevel(const WideCode::InRegisters& code, Prefixes& open) {
    constexpr uint32_t kIndexBits = Level == 0 ? kRootBits : kLevelBits;
    constexpr uint32_t kKnownBits = kRootBits + Level * kLevelBits;
    constexpr uint32_t kUnknown = (kKeySpace >> kKnownBits) - 1;
    static constexpr auto kKeyParts = tabulate<uint16_t, kEntries>([](uint32_t i) {
      return reverseCode(i % (1U << kIndexBits), kIndexBits) * (kUnknown + 1);
    });
    const U16x32 prefixes = U16x32::load(open.keys.data());
    const uint32_t size = Level == 0 ? kEntries : open.count << kLevelBits;
    open.count = 0;
    depth_ = Level + 1;
    for (uint32_t i = 0; i < size; i += U16x32::kLanes) {
      const U16x32 indexes = U16x32::indexes() + i;
      U16x32 keys = U16x32::load(&kKeyParts[i]);
      if constexpr (Level > 0) keys = keys | prefixes[indexes >> kLevelBits];
      const Symbols symbols = code.decode(keys);
      const U16x32 spans = code.spansOf(symbols);
      // Longer codes leave an entry open, unless they are all literals of one length.
      const __mmask32 isOpen = (symbols.codeBits > kKnownBits) & (indexes < size) &
                               ((keys | kUnknown) >= code.firstOtherKeys(symbols.codeBits));
      const U16x32 links = ((U16x32::indexes() + open.count) << kLevelBits) | kOpen;
      storeLowBytes(&levels_[Level][i], _mm512_mask_expand_epi16(spans.raw, isOpen, links.raw));
      open.count += keys.storePacked(isOpen, &open.keys[open.count]);
      if (open.count > kEntries >> kLevelBits) return false;
    }
    return true;
  }

  alignas(64) std::array<std::array<uint8_t, kEntries>, 3> levels_;
  uint32_t depth_;
};

struct WideTables {
  WideCode litLen;
  WideCode distance;
  SpanTrie litLenSpans;
  SpanTrie distanceSpans;
  // In the order of their codes.
  alignas(64) std::array<uint8_t, kEndOfBlock + U8x64::kLanes> literals;

  // False for codes that are incomplete or unusual, which are left to the other loops.
  QF_WIDE bool build(CodeLengths lengths) {
    // Most blocks use few literals, and those then fit one or two vectors.
    std::array<uint8_t, kEndOfBlock + U8x64::kLanes> used;
    std::array<uint8_t, kEndOfBlock + U8x64::kLanes> usedBits;
    uint32_t usedCount = 0;
    const U8x64 otherBits = U8x64::load(&lengths[kEndOfBlock]);
    U8x64 longest = otherBits;
    for (uint32_t first = 0; first < kEndOfBlock; first += U8x64::kLanes) {
      const U8x64 bits = U8x64::load(&lengths[first]);
      (U8x64::indexes() + first).storePacked(bits > 0, &used[usedCount]);
      usedCount += bits.storePacked(bits > 0, &usedBits[usedCount]);
      longest = longest.atLeast(bits);
    }
    U8x64(0).store(&usedBits[usedCount]);

    constexpr __mmask64 kLengthLanes = 0xFFFFFFFF;
    std::array<uint8_t, 32 + U8x64::kLanes> sortedLengths;
    std::array<uint8_t, 32 + U8x64::kLanes> sortedDistances;
    uint8_t* nextLiteral = literals.data();
    uint8_t* nextLength = sortedLengths.data();
    uint8_t* nextDistance = sortedDistances.data();
    uint32_t bits = 0;
    while ((longest > bits++) != 0) {
      const uint8_t* const firstLiteral = nextLiteral;
      for (uint32_t i = 0; i < usedCount; i += U8x64::kLanes) {
        append(nextLiteral, U8x64::load(&used[i]), U8x64::load(&usedBits[i]).equals(bits));
      }
      const __mmask64 others = otherBits.equals(bits);
      litLen.addLength(bits, static_cast<uint32_t>(nextLiteral - firstLiteral),
                       append(nextLength, U8x64::indexes(), others & kLengthLanes));
      distance.addLength(bits, 0, append(nextDistance, U8x64::indexes(), others & ~kLengthLanes));
    }
    if (!litLen.finish(bits - 1, sortedLengths.data(), kLengthMeanings) ||
        !distance.finish(bits - 1, sortedDistances.data(), kDistanceMeanings)) {
      return false;
    }
    return litLenSpans.build(litLen) && distanceSpans.build(distance);
  }

 private:
  QF_WIDE static uint32_t append(uint8_t*& next, const U8x64& symbols, __mmask64 chosen) {
    const uint32_t count = symbols.storePacked(chosen, next);
    next += count;
    return count;
  }
};

}  // namespace quickflate::fast::wide
