// How hard each level searches.
#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "common/codec.h"

namespace quickflate::fast {

// Which positions a table takes. That follows from their bytes, so a string that repeats has them
// in the same places, and any one of them finds the whole match.
enum class Sampling : uint8_t {
  All,
  // Those whose hash is among the lowest. Some periodic data has none, so another table must
  // follow.
  LowHashes,
  // Those whose tag, the low half of the hash, is at least that of the position before, or of the
  // two before: a half, or a third. Every period has one. Only for keys of 4 bytes.
  Rises,
  Peaks,
};

// Remembers where each key, the next few bytes at a position, last occurred.
struct HashTable {
  // From 4 to kLongestKey. Those of over 12 bytes are hashed by their first, middle and last four.
  uint32_t keyLength = 0;
  uint32_t hashBits = 0;
  Sampling sampling = Sampling::All;
  // For LowHashes, which takes one in two to the power of this.
  uint32_t rarityBits = 0;

  [[nodiscard]] constexpr uint32_t slots() const {
    return keyLength == 0 ? 0 : 1U << (hashBits - rarityBits);
  }
  bool operator==(const HashTable&) const = default;
};

constexpr uint32_t kLongestKey = 32;
// One slot for each position in the window. Fewer miss matches, and more miss the cache.
constexpr uint32_t kMaxHashBits = 15;

struct Effort {
  // The longest keys first. Each table passes over what long matches from earlier ones cover.
  std::array<HashTable, 4> tables;
  // Lets each batch take less care, the better the one before it matched. For one table of 4 bytes.
  bool isAdaptive = false;

  [[nodiscard]] constexpr uint32_t slots() const {
    uint32_t total = 0;
    for (const HashTable& table : tables) total += table.slots();
    return total;
  }
  bool operator==(const Effort&) const = default;
};

constexpr HashTable everyPosition(uint32_t length, uint32_t hashBits = kMaxHashBits) {
  return {length, hashBits};
}

constexpr HashTable onePositionIn(uint32_t rarity, uint32_t length) {
  return {length, kMaxHashBits, Sampling::LowHashes,
          static_cast<uint32_t>(std::countr_zero(rarity))};
}

// Longer keys and more tables find better sources for more time. Sampling gives some of both back.
inline constexpr std::array<Effort, 9> kLevels = {{
    {{HashTable{4, 14, Sampling::Rises}}, true},
    {{HashTable{4, 15, Sampling::Rises}}},
    {{everyPosition(4, 14)}},
    {{everyPosition(4)}},
    {{onePositionIn(16, 24), everyPosition(4)}},
    {{onePositionIn(8, 16), everyPosition(4)}},
    {{onePositionIn(8, 24), onePositionIn(2, 8), everyPosition(4)}},
    {{onePositionIn(4, 32), onePositionIn(2, 12), everyPosition(6), everyPosition(4)}},
    {{onePositionIn(2, 32), everyPosition(10), everyPosition(6), everyPosition(4)}},
}};

constexpr Effort effortOf(int level) { return kLevels.at(static_cast<size_t>(level) - 1); }

constexpr uint32_t kMaxSlots = kLevels.back().slots();

constexpr bool isSound(const Effort& effort) {
  const HashTable* last = nullptr;
  for (const HashTable& table : effort.tables) {
    if (table.keyLength == 0) break;
    if (table.keyLength > kLongestKey ||
        (table.sampling >= Sampling::Rises && table.keyLength != 4))
      return false;
    last = &table;
  }
  const bool canAdapt = last == effort.tables.data() && last->keyLength == 4;
  return last->sampling != Sampling::LowHashes && (canAdapt || !effort.isAdaptive) &&
         effort.slots() <= kMaxSlots;
}
static_assert(std::all_of(kLevels.begin(), kLevels.end(), isSound));

// The shorter a whole stream, the less often a key recurs. One table then finds nearly all that
// several do.
constexpr Effort effortForWholeStream(int level, uint32_t history, uint32_t input) {
  // Raising either saves the time to clear and fill tables, and misses some matches.
  constexpr uint32_t kTiny = 2 * 1024;
  constexpr uint32_t kSmall = 17 * 1024;
  const uint32_t size = history + input;
  if (size <= kTiny || (size <= kSmall && level > 3 && level <= kDefaultLevel))
    return {{everyPosition(4, 14)}};
  // A short message after a long dictionary has little else to spend time on.
  if (size > kSmall && input <= kTiny && level > 3) level = std::max(level, 8);
  return effortOf(level);
}

// For the short messages of a stream that was parked. It may well be parked again after each, so
// indexing its window is most of the work.
constexpr Effort effortAfterParking(int level) {
  return level <= 3 ? Effort{{kLevels[0].tables[0]}} : Effort{{everyPosition(4, 14)}};
}

}  // namespace quickflate::fast
