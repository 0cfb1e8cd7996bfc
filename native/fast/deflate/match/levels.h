// How hard each level searches.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

#include "fast/deflate/match/plan.h"

namespace quickflate::fast {

// The plan that a stream starts with, and goes back to when its data changes.
enum class Opening : uint8_t {
  // Main keys at the valleys. A look at the data decides their length.
  Sparse,
  // The same at every position.
  Dense,
  // The long keys too, and every candidate is measured.
  Thorough,
};

// Gains and losses are shares of the output's size, in thousandths.
struct Level {
  Opening opening;
  uint32_t hashBits;
  // The stride doubles for each of these that short matches save fewer bits than, in a KiB.
  std::array<uint32_t, 4> sparserBelow = {};
  // What a longer main key may lose by the matches that it cannot find.
  uint32_t keyLoss = 0;
  // It leaps where there are at least this many bytes for each match.
  std::optional<uint32_t> leapsFrom = std::nullopt;
  // What triples must gain to be used.
  std::optional<uint32_t> tripleGain = std::nullopt;
  // How many links the deeper search may follow for each match.
  uint32_t depth = 0;
  // What a trial of that must gain to bring the long keys, and then to stay.
  std::optional<uint32_t> longGain = std::nullopt;
  std::optional<uint32_t> deepGain = std::nullopt;
  // The first plan stays, and nothing is tried.
  bool isFixed = false;
  // Unless that plan finds next to nothing, and triples may.
  bool fallsBackOnTriples = false;
};

enum class StreamKind : uint8_t {
  Long,
  // The whole of it is one segment, which leaves no time to repay a change of key.
  Short,
  // The whole of it is one batch, or little enough to be taken out of a dictionary's index again.
  Tiny,
  // A tiny one after a long dictionary, which has little else to spend time on.
  Message,
  // It may well be parked again after each message, so indexing its window is most of the work.
  Parked,
};

// Of a stream that ends with its first segment, which has `size` bytes and follows `history`.
constexpr StreamKind kindOfWhole(uint32_t size, uint32_t history, bool rewinds) {
  if (history > kMaxWindow / 2 && size <= 2 * kKiB) return StreamKind::Message;
  return rewinds || size <= kBatch ? StreamKind::Tiny : StreamKind::Short;
}

namespace levels {

using Rows = std::array<Level, 9>;
constexpr std::nullopt_t kNever = std::nullopt;
constexpr uint32_t kAlways = UINT32_MAX;

inline constexpr Rows kLong = {{
    {Opening::Sparse, 13, {kAlways, 250, 25, 8}, 0, 64},
    {Opening::Dense, 14, {950, 150, 15, 3}, 0, 40},
    {Opening::Dense, 14, {400, 100}, 12, 32, kNever, 16, 120, kNever},
    {Opening::Dense, 15, {200, 50}, 6, kNever, 200, 16, 80, 300},
    {Opening::Dense, 15, {80, 25}, 6, kNever, 200, 32, 32, 300},
    {Opening::Dense, 15, {45, 15}, 6, kNever, 200, 64, 28, 200},
    {Opening::Dense, 15, {}, 6, kNever, 60, 96, 12, 60},
    {Opening::Thorough, 15, {}, 3, kNever, 40, 128, kNever, 30},
    {Opening::Thorough, 15, {}, 3, kNever, 25, 512, kNever, 5},
}};

// From level 4 on, the valleys would save too little time here for what they can lose.
inline constexpr Rows kShort = {{
    {Opening::Sparse, 13, {kAlways, 250, 25, 8}, 0, 64},
    {Opening::Dense, 14, {950, 150, 15, 3}, 0, 40},
    {Opening::Dense, 14, {400, 100}, 0, 32},
    {Opening::Dense, 15, {50, 50}, 0, kNever, 200},
    {Opening::Dense, 15, {25, 25}, 0, kNever, 200},
    {Opening::Dense, 15, {15, 15}, 0, kNever, 200},
    {Opening::Dense, 15, {}, 0, kNever, 60},
    {Opening::Thorough, 15, {}, 0, kNever, 40, 128, kNever, 30},
    {Opening::Thorough, 15, {}, 0, kNever, 25, 512, kNever, 5},
}};

constexpr Level kSparse = {.opening = Opening::Sparse, .hashBits = 13, .isFixed = true};
constexpr Level kDense = {.opening = Opening::Dense, .hashBits = 14, .isFixed = true};
constexpr Level kWary = {
    .opening = Opening::Dense, .hashBits = 15, .isFixed = true, .fallsBackOnTriples = true};
constexpr Level kThorough = {
    .opening = Opening::Thorough, .hashBits = 15, .isFixed = true, .fallsBackOnTriples = true};

// clang-format off
inline constexpr Rows kTiny =
    {kSparse, kDense,  kDense,  kWary,     kWary,     kWary,     kWary,     kThorough, kThorough};
inline constexpr Rows kMessage =
    {kSparse, kDense,  kDense,  kThorough, kThorough, kThorough, kThorough, kThorough, kThorough};
inline constexpr Rows kParked =
    {kSparse, kSparse, kSparse, kDense,    kDense,    kDense,    kDense,    kDense,    kDense};
// clang-format on

// In the order of StreamKind.
inline constexpr std::array kByKind = {&kLong, &kShort, &kTiny, &kMessage, &kParked};

}  // namespace levels

constexpr const Level& levelOf(StreamKind kind, int level) {
  return levels::kByKind.at(static_cast<size_t>(kind))->at(static_cast<size_t>(level) - 1);
}

// For a stream that is known to have only `size` bytes. Its tables need at most four slots for
// each, and unless the search is thorough, under one once they would outgrow the nearest cache.
constexpr uint32_t hashBitsFor(const Level& level, uint32_t size) {
  constexpr uint32_t kLeastBits = 8;
  constexpr uint32_t kCachedBits = 13;
  const auto sizeBits = static_cast<uint32_t>(std::bit_width((size - 1) | 1));
  const uint32_t enough =
      level.opening == Opening::Thorough ? level.hashBits : std::max(sizeBits - 1, kCachedBits);
  return std::min({level.hashBits, enough, std::max(sizeBits + 1, kLeastBits)});
}

}  // namespace quickflate::fast
