// How hard each level searches.
#pragma once

#include <array>

#include "common/codec.h"

namespace quickflate::fast {

constexpr uint32_t kNever = UINT16_MAX;

// Gains and losses are shares of the output's size, in thousandths.
struct Level {
  // The stride doubles for each of these that short matches save fewer bits than, in a KiB.
  std::array<uint32_t, 4> sparserBelow;
  // What a longer main key may lose by the matches that it cannot find.
  uint32_t keyLoss;
  // What triples, the long keys and the deeper search must each gain to be used.
  uint32_t tripleGain;
  uint32_t longGain;
  uint32_t deepGain;
  // How many links the deeper search may follow for each match.
  uint32_t depth;
  uint32_t hashBits;
  // It leaps where there are more bytes than this for each match.
  uint32_t leapsAbove = kNever;

  [[nodiscard]] constexpr bool startsSparse() const { return sparserBelow[0] > 1000; }
  // It has the long keys from the start, and measures every candidate.
  [[nodiscard]] constexpr bool isThorough() const { return longGain == 0; }
};

inline constexpr std::array<Level, 9> kLevels = {{
    {{1500, 450, 25, 8}, 10, kNever, kNever, kNever, 0, 14, 64},
    {{1100, 150, 15, 3}, 10, kNever, kNever, kNever, 0, 14, 40},
    {{400, 100, 0, 0}, 12, kNever, 300, kNever, 16, 14, 32},
    {{250, 50, 0, 0}, 6, 200, 80, 300, 16, 15},
    {{100, 25, 0, 0}, 6, 200, 32, 300, 32, 15},
    {{60, 15, 0, 0}, 6, 200, 28, 200, 64, 15},
    {{0, 0, 0, 0}, 6, 60, 12, 60, 96, 15},
    {{0, 0, 0, 0}, 3, 40, 0, 30, 128, 15},
    {{0, 0, 0, 0}, 3, 25, 0, 5, 512, 15},
}};

constexpr const Level& levelOf(int level) { return kLevels.at(static_cast<size_t>(level) - 1); }

}  // namespace quickflate::fast
