#pragma once

#include "fast/format.h"

namespace quickflate::fast {

// The symbols that have a code, in ascending order, and how many have each length. The lengths are
// a multiple of eight in number.
template <size_t Symbols>
struct CodedSymbols {
  explicit CodedSymbols(Bytes lengths) {
    uint32_t found = 0;
    for (size_t first = 0; first < lengths.size(); first += 8) {
      if (load<uint64_t>(&lengths[first]) == 0) continue;
      for (size_t symbol = first; symbol < first + 8; symbol++) {
        symbols[found] = static_cast<uint16_t>(symbol);
        found += lengths[symbol] != 0 ? 1 : 0;
      }
    }
    size = found;
    for (uint32_t i = 0; i < found; i++)
      ranks[i] = static_cast<uint16_t>(counts[lengths[symbols[i]]]++);
  }

  std::array<uint16_t, Symbols + 1> symbols;
  // For each of them, how many before it have its length.
  std::array<uint16_t, Symbols> ranks;
  std::array<uint32_t, kMaxCodeBits + 1> counts{};
  uint32_t size;
};

}  // namespace quickflate::fast
