// How hard each level searches.
#pragma once

#include <array>
#include <cstdint>

namespace quickflate::fast {

// The fixed set of candidates that every step of the parser compares. Each is its own loop.
enum class Search : uint8_t { Quick, Light, Normal, Deep };

constexpr uint32_t kLookaheadPositions = 3;

struct Probes {
  // How many links of each chain to follow, at the current position and the next two.
  std::array<uint32_t, kLookaheadPositions> shortDepth;
  std::array<uint32_t, kLookaheadPositions> longDepth;
};

constexpr Probes probesOf(Search search) {
  switch (search) {
    case Search::Quick:
      return {{0, 0, 0}, {1, 1, 0}};
    case Search::Light:
      return {{1, 1, 0}, {1, 1, 0}};
    case Search::Normal:
      return {{1, 1, 1}, {2, 2, 1}};
    default:
      return {{2, 2, 1}, {4, 4, 2}};
  }
}

struct Level {
  Search search;
  uint32_t longHashBytes;
  // A match of `lengthenFrom` bytes or more gets up to `lengthenSteps` tries at a longer one.
  uint32_t lengthenFrom;
  uint32_t lengthenSteps;
};

inline constexpr std::array<Level, 9> kLevels = {{
    {Search::Quick, 5, 0, 0},
    {Search::Light, 7, 0, 0},
    {Search::Light, 7, 16, 2},
    {Search::Normal, 7, 16, 3},
    {Search::Normal, 7, 12, 6},
    {Search::Normal, 7, 9, 12},
    {Search::Deep, 7, 9, 16},
    {Search::Deep, 7, 8, 32},
    {Search::Deep, 7, 7, 96},
}};

}  // namespace quickflate::fast
