// How hard each level searches.
#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "codec/codec.h"

namespace quickflate::fast {

// Which positions a table takes. That follows from their bytes, so a string that repeats has them
// in the same places, and any one of them finds the whole match.
enum class Sampling : uint8_t {
  All,
  // Those whose hash is among the lowest. Some periodic data has none, so another table must
  // follow.
  LowHashes,
  // Those whose tag, the low half of the hash, is at least that of the position before, or of the
  // two before: a half, or a third. Every period has one. Only for grams of 4 bytes.
  Rises,
  Peaks,
};

// A table that remembers where each gram, a string of a fixed length, last occurred.
struct GramTable {
  // From 4 to kLongestGram. Those of over 12 bytes are hashed by their first, middle and last four.
  uint32_t length = 0;
  uint32_t hashBits = 0;
  Sampling sampling = Sampling::All;
  // For LowHashes, which takes one in two to the power of this.
  uint32_t rarityBits = 0;

  [[nodiscard]] constexpr uint32_t slots() const {
    return length == 0 ? 0 : 1U << (hashBits - rarityBits);
  }
  bool operator==(const GramTable&) const = default;
};

constexpr uint32_t kLongestGram = 32;
constexpr uint32_t kMaxHashBits = 15;

struct Effort {
  // The longest grams first. Each table passes over what long matches from earlier ones cover.
  std::array<GramTable, 4> tables;
  // Lets each batch take less care, the better the one before it matched. For one table of 4 bytes.
  bool isHasty = false;

  [[nodiscard]] constexpr uint32_t slots() const {
    uint32_t total = 0;
    for (const GramTable& table : tables) total += table.slots();
    return total;
  }
  bool operator==(const Effort&) const = default;
};

constexpr GramTable everyGram(uint32_t length, uint32_t hashBits = kMaxHashBits) {
  return {length, hashBits};
}

constexpr GramTable oneGramIn(uint32_t rarity, uint32_t length) {
  return {length, kMaxHashBits, Sampling::LowHashes,
          static_cast<uint32_t>(std::countr_zero(rarity))};
}

inline constexpr std::array<Effort, 9> kLevels = {{
    {{GramTable{4, 14, Sampling::Rises}}, true},
    {{GramTable{4, 15, Sampling::Rises}}},
    {{everyGram(4, 14)}},
    {{everyGram(4)}},
    {{oneGramIn(16, 24), everyGram(4)}},
    {{oneGramIn(8, 16), everyGram(4)}},
    {{oneGramIn(8, 24), oneGramIn(2, 8), everyGram(4)}},
    {{oneGramIn(4, 32), oneGramIn(2, 12), everyGram(6), everyGram(4)}},
    {{oneGramIn(2, 32), everyGram(10), everyGram(6), everyGram(4)}},
}};

constexpr Effort effortOf(int level) { return kLevels.at(static_cast<size_t>(level) - 1); }

constexpr uint32_t kMaxSlots = kLevels.back().slots();

constexpr bool isSound(const Effort& effort) {
  const GramTable* last = nullptr;
  for (const GramTable& table : effort.tables) {
    if (table.length == 0) break;
    if (table.length > kLongestGram || (table.sampling >= Sampling::Rises && table.length != 4))
      return false;
    last = &table;
  }
  const bool suitsHaste = last == effort.tables.data() && last->length == 4;
  return last->sampling != Sampling::LowHashes && (suitsHaste || !effort.isHasty) &&
         effort.slots() <= kMaxSlots;
}
static_assert(std::all_of(kLevels.begin(), kLevels.end(), isSound));

// The shorter a whole stream, the less often a gram recurs. One table then finds nearly all that
// several do.
constexpr Effort effortForWholeStream(int level, uint32_t history, uint32_t input) {
  constexpr uint32_t kTiny = 2 * 1024;
  constexpr uint32_t kSmall = 17 * 1024;
  const uint32_t size = history + input;
  if (size <= kTiny || (size <= kSmall && level > 3 && level <= kDefaultLevel))
    return {{everyGram(4, 14)}};
  // A short message after a long dictionary has little else to spend time on.
  if (size > kSmall && input <= kTiny && level > 3) level = std::max(level, 8);
  return effortOf(level);
}

// For the short messages of a stream that was parked. It may well be parked again after each, so
// indexing its window is most of the work.
constexpr Effort effortAfterParking(int level) {
  return level <= 3 ? Effort{{kLevels[0].tables[0]}} : Effort{{everyGram(4, 14)}};
}

}  // namespace quickflate::fast
