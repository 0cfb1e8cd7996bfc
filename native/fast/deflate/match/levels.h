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
  std::array<HashTable, 5> tables;
  // Lets each batch take less care, the better the one before it matched. For one table of 4 bytes.
  bool isAdaptive = false;

  [[nodiscard]] constexpr uint32_t slots() const {
    uint32_t total = 0;
    for (const HashTable& table : tables) total += table.slots();
    return total;
  }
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

// What a stretch of input was parsed into.
struct Tally {
  uint32_t bytes = 0;
  uint32_t literals = 0;
  uint32_t matches = 0;
  // Those of 4-byte keys. Chains count none.
  uint32_t candidates = 0;

  void operator+=(const Tally& more) {
    bytes += more.bytes;
    literals += more.literals;
    matches += more.matches;
    candidates += more.candidates;
  }
};

// Of a sample of bytes: how many equal the eighth before them, and how many of those are in no run.
struct Texture {
  uint32_t sampled = 0;
  uint32_t repeating = 0;
  uint32_t strided = 0;
};

// When a level leaves its plain tables. Each of these trades speed on ordinary data, which should
// stay with them, against size on the data that they do badly on.
// How many of eight sampled bytes must repeat for a stream to start with chains.
constexpr uint32_t kRepeatingEighths = 5;
// A literal is a search that fails at once. So many cost as much as one that finds a match.
constexpr uint32_t kLiteralsPerSearch = 8;
// Matches for each literal, beyond which data is saturated.
constexpr uint32_t kSaturatedMatches = 16;
// Data is wide if one sampled byte in so many is strided.
constexpr uint32_t kWideShare = 7;
// Candidates for each match, in quarters, from which data is crowded.
constexpr uint32_t kCrowdedQuarters = 17;

struct Level {
  Effort plain;
  // For data on which four bytes say little, such as UTF-16. Without tables, there is none.
  Effort rich;
  ChainSearch search;
  // Takes chains if a KiB has fewer matches than this.
  uint32_t chainsBelow;
  bool findsPath = false;

  [[nodiscard]] bool startsWithChains(const Texture& texture) const {
    return chainsBelow > 0 && texture.repeating * 8 > texture.sampled * kRepeatingEighths;
  }

  // A change of finder costs the indexing of a window, so it takes more to leave one than to stay.
  [[nodiscard]] bool wantsChains(const Tally& tally, bool hasThem) const {
    const uint32_t limit = hasThem ? chainsBelow + chainsBelow / 3 : chainsBelow;
    const bool isCheap =
        (tally.matches + tally.literals / kLiteralsPerSearch) * kKiB < limit * tally.bytes;
    // With next to no literals, even long keys recur all the time.
    const bool isSaturated = tally.literals * kSaturatedMatches * (hasThem ? 1 : 2) < tally.matches;
    return chainsBelow > 0 && (isCheap || isSaturated);
  }

  [[nodiscard]] bool wantsRichTables(const Tally& tally, const Texture& texture,
                                     bool hasThem) const {
    const bool isWide = texture.strided * kWideShare * (hasThem ? 3 : 2) > texture.sampled * 2;
    // Far more candidates than matches show that most are poor.
    const bool isCrowded =
        tally.candidates * 4 >= (kCrowdedQuarters - (hasThem ? 1 : 0)) * tally.matches &&
        tally.candidates * 4 > tally.bytes;
    return rich.slots() > 0 && (isWide || isCrowded);
  }
};

constexpr HashTable everyPosition(uint32_t length, uint32_t hashBits = kMaxHashBits) {
  return {length, hashBits};
}

constexpr HashTable onePositionIn(uint32_t rarity, uint32_t length) {
  return {length, kMaxHashBits, Sampling::LowHashes,
          static_cast<uint32_t>(std::countr_zero(rarity))};
}

// Longer keys and more tables find better sources for more time. Sampling gives some of both back.
constexpr Effort kWithMiddleKeys = {{onePositionIn(8, 24), onePositionIn(2, 8), everyPosition(4)}};
constexpr Effort kWithAllKeys = {
    {onePositionIn(4, 32), onePositionIn(2, 12), everyPosition(6), everyPosition(4)}};
constexpr Effort kForPaths = {{onePositionIn(2, 32), everyPosition(10), everyPosition(6),
                               everyPosition(4), everyPosition(3, 12)}};

inline constexpr std::array<Level, 9> kLevels = {{
    {{{HashTable{4, 14, Sampling::Rises}}, true}, {{everyPosition(4, 14)}, true}, {}, 0},
    {{{HashTable{4, 15, Sampling::Rises}}},
     {{onePositionIn(4, 12), everyPosition(4)}},
     {1, 2, 64, 2, 8},
     24},
    {{{everyPosition(4, 14)}}, kWithMiddleKeys, {1, 8, 128, 2, 8}, 24},
    {{{everyPosition(4)}}, kWithMiddleKeys, {2, 8, 258, 4, 0}, 24},
    {{{onePositionIn(16, 24), everyPosition(4)}}, kWithAllKeys, {4, 16, 258, 4, 0}, 26},
    {{{onePositionIn(8, 16), everyPosition(4)}}, kWithAllKeys, {4, 80, 258, 4, 0}, 26},
    {kWithMiddleKeys, kWithAllKeys, {8, 160, 258, 8, 0}, 28},
    {kWithAllKeys, {}, {16, 768, 258, 16, 0}, 28},
    {kForPaths, {}, {16, 2048, 258, 32, 0}, 28, true},
}};

constexpr const Level& levelOf(int level) { return kLevels.at(static_cast<size_t>(level) - 1); }

constexpr uint32_t kMaxSlots = kForPaths.slots();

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
static_assert(std::all_of(kLevels.begin(), kLevels.end(), [](const Level& level) {
  return isSound(level.plain) && (level.rich.slots() == 0 || isSound(level.rich));
}));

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
  return levelOf(level).plain;
}

// For the short messages of a stream that was parked. It may well be parked again after each, so
// indexing its window is most of the work.
constexpr Effort effortAfterParking(int level) {
  return level <= 3 ? Effort{{kLevels[0].plain.tables[0]}} : Effort{{everyPosition(4, 14)}};
}

}  // namespace quickflate::fast
