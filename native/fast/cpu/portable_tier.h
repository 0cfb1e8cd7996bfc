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

  static void hashGroup(const uint8_t* bytes, uint32_t shift, uint32_t tailMask,
                        uint32_t* shortHashes, uint32_t* longHashes) {
    for (uint32_t i = 0; i < kHashGroup; i++) {
      const HashPair hashes = hashAt(bytes + i, shift, tailMask);
      shortHashes[i] = hashes.shortHash;
      longHashes[i] = hashes.longHash;
    }
  }

  static void widenEight(const uint8_t* bytes, Token* tokens) {
    const auto eight = load<std::array<uint8_t, 8>>(bytes);
    std::copy(eight.begin(), eight.end(), tokens);
  }

  // Writes the indexes of the counts above zero, and returns how many there are.
  template <size_t Size>
  static uint32_t listNonzero(const uint32_t* counts, uint16_t* indexes) {
    uint32_t found = 0;
    for (uint16_t i = 0; i < Size; i++) {
      indexes[found] = i;
      found += counts[i] != 0 ? 1 : 0;
    }
    return found;
  }

  // For each of eight keys, how many of `all` are smaller.
  static void rankEight(const int32_t* eight, const int32_t* all, uint32_t count, int32_t* ranks) {
    std::array<int32_t, 8> smaller{};
    for (uint32_t i = 0; i < count; i++) {
      for (size_t lane = 0; lane < 8; lane++) smaller[lane] += all[i] < eight[lane] ? 1 : 0;
    }
    std::copy(smaller.begin(), smaller.end(), ranks);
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
