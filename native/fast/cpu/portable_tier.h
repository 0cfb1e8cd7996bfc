#pragma once

#include "fast/cpu/kernels.h"

namespace quickflate::fast {

// Defines the primitives from which the kernels are built. Other tiers replace the ones they can
// do better.
struct PortableTier {
  template <auto Loop, class... Arguments>
  static auto run(Arguments... arguments) {
    return Loop(arguments...);
  }

  // How many of the first 32 bytes are equal.
  static uint32_t commonPrefix32(const uint8_t* left, const uint8_t* right) {
    for (uint32_t i = 0; i < 32; i += 8) {
      const uint64_t difference = load<uint64_t>(left + i) ^ load<uint64_t>(right + i);
      if (difference != 0) return i + static_cast<uint32_t>(std::countr_zero(difference)) / 8;
    }
    return 32;
  }

  // How many of the 32 bytes before these two ends are equal, counting backward.
  static uint32_t commonSuffix32(const uint8_t* left, const uint8_t* right) {
    for (uint32_t i = 0; i < 32; i += 8) {
      const uint64_t difference = load<uint64_t>(left - i - 8) ^ load<uint64_t>(right - i - 8);
      if (difference != 0) return i + static_cast<uint32_t>(std::countl_zero(difference)) / 8;
    }
    return 32;
  }

  // commonPrefix32 in two halves, of which the second must vectorise. `lengthOf(0)` is at most 32.
  static uint32_t compare32(const uint8_t* left, const uint8_t* right) {
    return commonPrefix32(left, right);
  }
  static uint32_t lengthOf(uint32_t comparison) { return comparison; }

  // A bit for each lane whose value is above the limit. All are below 2^31.
  static uint32_t lanesAbove(const uint32_t* values, const uint32_t* limits) {
    uint32_t mask = 0;
    for (uint32_t lane = 0; lane < kMaxLanes; lane++) {
      mask |= (values[lane] > limits[lane] ? 1U : 0U) << lane;
    }
    return mask;
  }

  static void hashGroup(const uint8_t* bytes, const Hasher& hasher, uint32_t* shortHashes,
                        uint32_t* longHashes) {
    for (uint32_t i = 0; i < kHashGroup; i++) {
      shortHashes[i] = hasher.shortAt(bytes + i);
      longHashes[i] = hasher.longAt(bytes + i);
    }
  }

  // Turns the stamps that a group of positions displaced into links within their reach. The first
  // byte of history has no reach, and its link means nothing.
  static void linkGroup(const uint16_t* stamps, uint32_t first, const Reach& reach, Link* links) {
    const auto firstReach = static_cast<uint16_t>(reach.at(first));
    const auto maxDistance = static_cast<uint16_t>(reach.maxDistance);
    std::array<Link, kLinkGroup> group;
    for (uint16_t i = 0; i < kLinkGroup; i++) {
      const auto gap = static_cast<uint16_t>(first + i - 1 - stamps[i]);
      const uint16_t limit = std::min(static_cast<uint16_t>(firstReach + i), maxDistance);
      const auto maxGap = static_cast<uint16_t>(std::max<uint16_t>(limit, 1) - 1);
      group[i] = static_cast<Link>(~std::min(gap, maxGap));
    }
    store(links, group);
  }

  // How many of a group of positions, from the first on, have no candidate.
  static uint32_t countUnlinked(const Link* links, uint32_t first, const Reach& reach) {
    uint32_t count = 0;
    while (count < kLinkGroup && links[count] == reach.farthestLink(first + count)) count++;
    return count;
  }

  static void widenEight(const uint8_t* bytes, Token* tokens) {
    const auto eight = load<std::array<uint8_t, 8>>(bytes);
    for (size_t i = 0; i < 8; i++) tokens[i] = {eight[i], 0};
  }

  // Writes the indexes of the counts above zero, and returns how many there are.
  static uint32_t listNonzero(std::span<const uint32_t> counts, uint16_t* indexes) {
    uint32_t found = 0;
    for (size_t i = 0; i < counts.size(); i++) {
      indexes[found] = static_cast<uint16_t>(i);
      found += counts[i] != 0 ? 1 : 0;
    }
    return found;
  }

  // For each of sixteen keys, how many of `all` are smaller.
  static void rankSixteen(const int32_t* keys, const int32_t* all, uint32_t count, int32_t* ranks) {
    std::array<int32_t, 16> smaller{};
    for (uint32_t i = 0; i < count; i++) {
      for (size_t lane = 0; lane < 16; lane++) smaller[lane] += all[i] < keys[lane] ? 1 : 0;
    }
    store(ranks, smaller);
  }

  // Reads all 32 bytes before it writes any.
  static void copy32(uint8_t* target, const uint8_t* source) {
    store(target, load<std::array<uint8_t, 32>>(source));
  }

  // Continues the `period` bytes before `target`, fewer than 32, for `length` bytes and up to 32
  // more. `stride` is the largest multiple of the period up to 32.
  static void repeatPattern(uint8_t* target, size_t period, size_t stride, size_t length) {
    const uint8_t* source = target - period;
    for (size_t span = period; span < 32; span *= 2) copy32(target + (span - period), source);
    const auto pattern = load<std::array<uint8_t, 32>>(source);
    for (size_t done = 0; done < length; done += stride) store(target + done, pattern);
  }
};

}  // namespace quickflate::fast
