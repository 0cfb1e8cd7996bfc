// What the arm64 tier needs from the compiler and the processor. NEON is part of every arm64, and
// only the instructions for CRCs and for carry-less products are optional.
#pragma once

#if defined(__aarch64__) || defined(_M_ARM64)
#define QF_ARM64 1

#include <arm_neon.h>

#include "simd/target.h"

#ifdef __clang__
#define QF_ARM_CRC QF_TARGET("crc")
#define QF_ARM_PMULL QF_TARGET("crc,aes")
#elif defined(__GNUC__)
#define QF_ARM_CRC QF_TARGET("+crc")
#define QF_ARM_PMULL QF_TARGET("+crc+crypto")
#else
#define QF_ARM_CRC
#endif

namespace quickflate {

struct ArmFeatures {
  bool crc = false;
  bool pmull = false;
};

ArmFeatures detectArm();

}  // namespace quickflate

#endif
