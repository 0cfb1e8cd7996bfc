// How hard each level searches.
#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include "common/codec.h"

namespace quickflate::fast {

// Which positions a table takes. That follows from their bytes, so a string that repeats has them,
// or with BestOfFour most of them, in the same places. Any one of them finds the whole match.
enum class Sampling : uint8_t {
  All,
  // Those whose hash is among the lowest. Some periodic data has none, so another table must
  // follow.
  LowHashes,
  // Those where the key's last pair of bytes has a hash no lower than the pair before, or where
  // that pair has the highest of three: a half, or a third. Every period has one. For keys of 4 to
  // 8 bytes.
  Rises,
  Peaks,
  // Of each four positions, the one whose key's second and third bytes have the highest hash. It is
  // the quickest, as it packs no vectors. For keys of 4 to 8 bytes.
  BestOfFour,
};

// Remembers where each key, the next few bytes at a position, last occurred.
struct HashTable {
  // From 3 to kLongestKey. Those of over 12 bytes are hashed by their first, middle and last four.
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
  // Lets each batch search less or more, by how the one before it matched. For one table that
  // samples by pairs of bytes.
  bool isAdaptive = false;

  [[nodiscard]] constexpr uint32_t slots() const {
    uint32_t total = 0;
    for (const HashTable& table : tables) total += table.slots();
    return total;
  }
  [[nodiscard]] constexpr bool hasSeveralTables() const { return tables[1].keyLength > 0; }
  bool operator==(const Effort&) const = default;
};

struct ChainSearch {
  // How many candidates a token may try on each chain.
  uint32_t shortDepth;
  uint32_t longDepth;
  // A match of this length ends the search.
  uint32_t niceLength;
  // How many positions at each end of a match are inserted. Zero for long keys takes them all.
  uint32_t shortEdge;
  uint32_t longEdge;
};

enum class Finder : uint8_t { Tables, RichTables, SparseTable, Triples, Chains };

// When a level leaves its plain tables. See finder.h.
struct Thresholds {
  // Data can be dense if a hundred bytes have more candidates than this.
  uint32_t denseAbove;
  // Data is crowded if the candidates for each match, times the share of matches that end in a
  // joint, are more tenths than this.
  uint32_t crowdedAbove;
  // Takes chains if a KiB needs fewer searches than this, and its keys have many sources.
  uint32_t chainsBelow;
  bool takesTriples;
  // The quickest finder with long keys, where the plain tables have none.
  Finder forFlatData = Finder::Tables;
  // Whether a long stream has the rich tables before its data is known.
  bool startsRich = false;
  bool takesSparseTable = false;
};

struct Level {
  Effort plain;
  // For data on which four bytes say little, such as UTF-16.
  Effort rich;
  ChainSearch search;
  Thresholds thresholds;
};

constexpr HashTable everyPosition(uint32_t length, uint32_t hashBits = kMaxHashBits) {
  return {length, hashBits};
}

constexpr HashTable onePositionIn(uint32_t rarity, uint32_t length) {
  return {length, kMaxHashBits, Sampling::LowHashes,
          static_cast<uint32_t>(std::countr_zero(rarity))};
}

constexpr HashTable atRises(uint32_t length, uint32_t hashBits = kMaxHashBits) {
  return {length, hashBits, Sampling::Rises};
}

// Longer keys and more tables find better sources for more time. Sampling gives some of both back.
constexpr Effort kTriples = {{everyPosition(3, 12)}};
constexpr Effort kSparseTable = {{HashTable{5, 14, Sampling::BestOfFour}}, true};
constexpr Effort kShortKeys = {{everyPosition(4)}};
constexpr Effort kLongKeys = {{onePositionIn(4, 16), everyPosition(5)}};
constexpr Effort kMiddleKeys = {{atRises(7), everyPosition(4)}};
constexpr Effort kThreeKeys = {{onePositionIn(4, 24), atRises(7), everyPosition(4)}};
constexpr Effort kFourKeys = {
    {onePositionIn(4, 32), onePositionIn(2, 16), everyPosition(7), everyPosition(4)}};

// The first two thresholds of level 1 are out of reach, so only wide data takes its rich table.
inline constexpr std::array<Level, 9> kLevels = {{
    {{{HashTable{4, 14, Sampling::Peaks}}, true},
     {{atRises(4, 14)}, true},
     {},
     {100, 10000, 0, false, Finder::Tables, false, true}},
    {{{atRises(4)}}, kShortKeys, {}, {26, 36, 0, false}},
    {{{everyPosition(4, 14)}},
     {{everyPosition(5)}},
     {2, 16, 258, 4, 0},
     {36, 36, 30, false, Finder::Chains}},
    {kShortKeys, {{everyPosition(5)}}, {4, 32, 258, 4, 0}, {36, 36, 32, true, Finder::Chains}},
    {kShortKeys, kLongKeys, {4, 32, 258, 4, 0}, {36, 48, 32, true, Finder::RichTables}},
    {kShortKeys, kLongKeys, {4, 80, 258, 4, 0}, {36, 36, 32, true, Finder::RichTables}},
    {{{onePositionIn(2, 8), everyPosition(4)}},
     kThreeKeys,
     {8, 160, 258, 8, 0},
     {36, 36, 32, true}},
    {kMiddleKeys, kFourKeys, {16, 768, 258, 16, 0}, {36, 36, 42, true, Finder::Tables, true}},
    {kMiddleKeys, kFourKeys, {16, 2048, 258, 32, 0}, {36, 32, 42, true, Finder::Tables, true}},
}};

constexpr const Level& levelOf(int level) { return kLevels.at(static_cast<size_t>(level) - 1); }

constexpr uint32_t kMaxSlots = kFourKeys.slots();

constexpr bool isSound(const Effort& effort) {
  const HashTable* last = nullptr;
  for (const HashTable& table : effort.tables) {
    if (table.keyLength == 0) break;
    const uint32_t shortest = table.sampling == Sampling::All         ? 3
                              : table.sampling == Sampling::LowHashes ? 5
                                                                      : 4;
    const uint32_t longest = table.sampling >= Sampling::Rises ? 8 : kLongestKey;
    if (table.keyLength < shortest || table.keyLength > longest) return false;
    last = &table;
  }
  const bool canAdapt = !effort.hasSeveralTables() && last->sampling >= Sampling::Rises;
  return last->sampling != Sampling::LowHashes && (canAdapt || !effort.isAdaptive) &&
         effort.slots() <= kMaxSlots;
}
static_assert(isSound(kSparseTable));
static_assert(std::all_of(kLevels.begin(), kLevels.end(), [](const Level& level) {
  return isSound(level.plain) && isSound(level.rich);
}));

// The shorter a whole stream, the less often a key recurs. One table then finds nearly all that
// several do.
constexpr Effort effortForWholeStream(int level, uint32_t history, uint32_t input) {
  // Raising either saves the time to clear and fill tables, and misses some matches.
  constexpr uint32_t kTiny = 2 * 1024;
  constexpr uint32_t kSmall = 17 * 1024;
  const uint32_t size = history + input;
  if (size <= kTiny && level == 1) return {{atRises(4, 14)}};
  if (size <= kTiny || (size <= kSmall && level > 3 && level <= kDefaultLevel))
    return {{everyPosition(4, 14)}};
  // A short message after a long dictionary has little else to spend time on.
  if (size > kSmall && input <= kTiny && level > 3) level = std::max(level, 8);
  return levelOf(level).plain;
}

// For the short messages of a stream that was parked. It may well be parked again after each, so
// indexing its window is most of the work.
constexpr Effort effortAfterParking(int level) {
  return level <= 3 ? Effort{{atRises(4, 14)}} : Effort{{everyPosition(4, 14)}};
}

}  // namespace quickflate::fast
