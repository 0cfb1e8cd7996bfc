// How far two strings are equal.
#pragma once

#include "common/bytes.h"

namespace quickflate {

constexpr uint32_t kCompareWidth = 64;

// These two may count up to one comparison past their limits.
template <class Cpu>
QF_INLINE size_t lengthAfter(const uint8_t* here, const uint8_t* source, const uint8_t* end) {
  for (size_t length = 0;; length += kCompareWidth) {
    const uint64_t equal = Cpu::compare64(here + length, source + length);
    if (equal != ~uint64_t{0} || here + length + kCompareWidth >= end) [[likely]] {
      return length + static_cast<size_t>(std::countr_one(equal));
    }
  }
}

template <class Cpu>
QF_INLINE size_t lengthBefore(const uint8_t* here, const uint8_t* source, const uint8_t* begin) {
  for (size_t back = kCompareWidth;; back += kCompareWidth) {
    const uint64_t equal = Cpu::compare64(here - back, source - back);
    if (equal != ~uint64_t{0} || back >= 4 * kCompareWidth || source - back <= begin) [[likely]] {
      return back - kCompareWidth + static_cast<size_t>(std::countl_one(equal));
    }
  }
}

}  // namespace quickflate
