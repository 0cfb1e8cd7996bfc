#include "simd/arm.h"

#ifdef QF_ARM64

#if defined(_WIN32)
#include <windows.h>
#elif defined(__linux__)
#include <sys/auxv.h>
#endif

namespace quickflate {

ArmFeatures detectArm() {
#if defined(__APPLE__)
  // Every Mac with such a processor has both.
  return {true, true};
#elif defined(_WIN32)
  return {IsProcessorFeaturePresent(PF_ARM_V8_CRC32_INSTRUCTIONS_AVAILABLE) != 0,
          IsProcessorFeaturePresent(PF_ARM_V8_CRYPTO_INSTRUCTIONS_AVAILABLE) != 0};
#elif defined(__linux__)
  // HWCAP_PMULL and HWCAP_CRC32, which not every C library's headers have.
  constexpr unsigned long kPmull = 1 << 4;
  constexpr unsigned long kCrc32 = 1 << 7;
  const unsigned long features = getauxval(AT_HWCAP);
  return {(features & kCrc32) != 0, (features & kPmull) != 0};
#elif defined(__ARM_FEATURE_CRC32)
  return {.crc = true};
#else
  return {};
#endif
}

}  // namespace quickflate

#endif
