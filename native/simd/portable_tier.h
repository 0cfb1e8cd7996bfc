#pragma once

#include "common/tabulate.h"
#include "simd/scalar_lanes.h"

namespace quickflate {

// Defines the primitives from which the kernels are built. Other tiers replace the ones they can
// do better.
struct PortableTier {
  // Calls `Loop` from a function that is compiled for the tier, and into which it is inlined. That
  // function stays apart from its caller, so that the loop has all the registers.
  template <auto Loop, class... Arguments>
  QF_NOINLINE static auto run(Arguments... arguments) {
    return Loop(arguments...);
  }

  using Lanes = ScalarLanes;

  // A bit for each byte that is equal.
  static uint32_t compare32(const uint8_t* left, const uint8_t* right) {
    constexpr uint64_t kGatherTopBits = 0x0002040810204081;
    constexpr uint64_t kLowSeven = 0x7F7F7F7F7F7F7F7F;
    uint32_t equal = 0;
    for (uint32_t i = 0; i < 32; i += 8) {
      const uint64_t difference = load<uint64_t>(left + i) ^ load<uint64_t>(right + i);
      const uint64_t zeroTops = ~(((difference & kLowSeven) + kLowSeven) | difference | kLowSeven);
      equal |= static_cast<uint32_t>((zeroTops * kGatherTopBits) >> 56) << i;
    }
    return equal;
  }

  static uint64_t compare64(const uint8_t* left, const uint8_t* right) {
    return compare32(left, right) | (uint64_t{compare32(left + 32, right + 32)} << 32);
  }

  // Stores 16 bytes as 32-bit words.
  static void widenSixteen(const uint8_t* bytes, void* words) {
    const auto sixteen = load<std::array<uint8_t, 16>>(bytes);
    for (size_t i = 0; i < 16; i++) store(static_cast<uint32_t*>(words) + i, uint32_t{sixteen[i]});
  }

  // For each key, how many are smaller. It may read keys, and write places, up to a multiple of 64.
  static void countSmaller(const int16_t* keys, size_t count, uint16_t* places) {
    for (size_t i = 0; i < count; i++) {
      uint16_t smaller = 0;
      for (size_t j = 0; j < count; j++) smaller += keys[j] < keys[i] ? 1 : 0;
      places[i] = smaller;
    }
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

}  // namespace quickflate
