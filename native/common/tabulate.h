#pragma once

#include <array>

#include "common/bytes.h"

namespace quickflate {

// A table whose entry `i` is `entryAt(i)`.
template <class Entry, size_t Size, class Function>
constexpr std::array<Entry, Size> tabulate(Function entryAt) {
  std::array<Entry, Size> table{};
  for (uint32_t i = 0; i < Size; i++) table[i] = static_cast<Entry>(entryAt(i));
  return table;
}

}  // namespace quickflate
