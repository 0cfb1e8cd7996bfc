// How far two strings are equal.
#pragma once

#include "common/bytes.h"

namespace quickflate {

constexpr uint32_t kCompareWidth = 64;

// It may count up to one comparison past `end`.
template <class Cpu>
QF_INLINE size_t lengthAfter(const uint8_t* here, const uint8_t* source, const uint8_t* end) {
  for (size_t length = 0;; length += kCompareWidth) {
    const uint64_t equal = Cpu::compare64(here + length, source + length);
    if (equal != ~uint64_t{0} || here + length + kCompareWidth >= end) [[likely]] {
      return length + static_cast<size_t>(std::countr_one(equal));
    }
  }
}

}  // namespace quickflate
