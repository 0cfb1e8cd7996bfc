// What the arm64 tier needs from the compiler and the processor. NEON is part of every arm64, and
// only the CRC instructions are optional.
#pragma once

#if defined(__aarch64__) || defined(_M_ARM64)
#define QF_ARM64 1

#include <arm_neon.h>

#include "simd/target.h"

#ifdef __clang__
#define QF_ARM_CRC QF_TARGET("crc")
#else
#define QF_ARM_CRC QF_TARGET("+crc")
#endif

namespace quickflate {

bool armHasCrc();

}  // namespace quickflate

#endif
