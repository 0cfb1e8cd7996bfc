// Two 16-bit numbers in one of 32 bits, or in each lane of a vector.
#pragma once

#include "common/bytes.h"

namespace quickflate {

// `low` fits in 16 bits. Only the low 16 of `high` count.
template <class Words>
QF_INLINE Words joinHalves(const Words& low, const Words& high) {
  return low | (high << 16);
}

template <class Words>
QF_INLINE Words lowHalves(const Words& words) {
  return words & UINT16_MAX;
}

template <class Words>
QF_INLINE Words highHalves(const Words& words) {
  return words >> 16;
}

}  // namespace quickflate
