// How hard each level searches.
#pragma once

#include <array>
#include <cstdint>

namespace quickflate::fast {

// A candidate that the parser compares at every step.
struct Probe {
  enum class Table : uint8_t { Short, Long };

  Table table;
  // From the step's position.
  uint32_t offset;
  // Whether it is the next in the chain after the probe before it, rather than the nearest.
  bool isSecond = false;
};

// A fixed set of probes. Each set is its own loop. The first two need no short table.
enum class Search : uint8_t { Quick, Single, Normal, Deep };

template <Search Kind>
constexpr auto probesOf() {
  constexpr auto kShort = Probe::Table::Short;
  constexpr auto kLong = Probe::Table::Long;
  if constexpr (Kind == Search::Quick) {
    return std::to_array<Probe>({{kLong, 0}, {kLong, 1}, {kLong, 2}});
  } else if constexpr (Kind == Search::Single) {
    return std::to_array<Probe>(
        {{kLong, 0}, {kLong, 0, true}, {kLong, 1}, {kLong, 1, true}, {kLong, 2}});
  } else if constexpr (Kind == Search::Normal) {
    return std::to_array<Probe>(
        {{kShort, 0}, {kShort, 1}, {kShort, 2}, {kLong, 0}, {kLong, 1}, {kLong, 2}});
  } else {
    return std::to_array<Probe>({{kShort, 0},
                                 {kShort, 0, true},
                                 {kShort, 1},
                                 {kShort, 1, true},
                                 {kShort, 2},
                                 {kLong, 0},
                                 {kLong, 0, true},
                                 {kLong, 1},
                                 {kLong, 1, true},
                                 {kLong, 2}});
  }
}

// Every set probes this many positions, which a step without a match then passes.
constexpr uint32_t kProbedPositions = 3;

struct HashShape {
  // Zero for no short table.
  uint32_t shortBits = 0;
  uint32_t longBits = 0;
  // 4 to 8. The short hash always covers 4.
  uint32_t longBytes = 0;
  // Looks up every position but stores only every other one, which nearly halves the cost.
  bool isSparse = false;

  bool operator==(const HashShape&) const = default;
};

struct Effort {
  Search search;
  HashShape shape;
  // A match of `lengthenFrom` bytes or more, from 8 to 32, gets this many tries at a longer one.
  uint32_t lengthenFrom;
  uint32_t lengthenSteps;
};

inline constexpr std::array<Effort, 9> kLevels = {{
    {Search::Quick, {0, 14, 5, true}, 32, 0},
    {Search::Quick, {0, 15, 5}, 16, 4},
    {Search::Single, {0, 15, 5}, 12, 8},
    {Search::Normal, {15, 15, 6}, 16, 2},
    {Search::Normal, {15, 15, 8}, 12, 3},
    {Search::Normal, {15, 15, 8}, 9, 5},
    {Search::Normal, {15, 16, 8}, 8, 8},
    {Search::Deep, {15, 16, 8}, 8, 24},
    {Search::Deep, {16, 16, 8}, 8, 64},
}};

// The shorter a whole stream, the shorter its chains: one table of 4-byte hashes then finds nearly
// all that two do, with fewer probes.
constexpr Effort effortForWholeStream(const Effort& level, uint32_t history, uint32_t input) {
  const uint32_t size = history + input;
  constexpr uint32_t kTiny = 6 * 1024;
  constexpr uint32_t kSmall = 17 * 1024;
  // A short message after a long dictionary has long chains, and little else to spend time on.
  if (size > kSmall && input <= kTiny && level.search == Search::Normal) {
    return {Search::Deep, level.shape, level.lengthenFrom, level.lengthenSteps};
  }
  const bool isTiny = size <= kTiny;
  if (!isTiny && (size > kSmall || level.search != Search::Normal)) return level;
  const Search search = isTiny && level.search != Search::Deep ? Search::Quick : Search::Single;
  return {search, {0, 14, 4}, level.lengthenFrom, level.lengthenSteps};
}

// For the short messages of a stream that was parked. It may well be parked again after each, so
// indexing its window is most of the work, and one small table halves that.
constexpr Effort effortAfterParking(const Effort& level) {
  if (level.search < Search::Normal) return level;
  return {Search::Single, {0, 14, 4}, level.lengthenFrom, level.lengthenSteps};
}

}  // namespace quickflate::fast
