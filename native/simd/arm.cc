#include "simd/arm.h"

#ifdef QF_ARM64

#if defined(_WIN32)
#include <windows.h>
#elif defined(__linux__)
#include <sys/auxv.h>
#endif

namespace quickflate {

bool armHasCrc() {
#if defined(__ARM_FEATURE_CRC32) || defined(__APPLE__)
  return true;
#elif defined(_WIN32)
  return IsProcessorFeaturePresent(PF_ARM_V8_CRC32_INSTRUCTIONS_AVAILABLE) != 0;
#elif defined(__linux__)
  // HWCAP_CRC32, which not every C library's headers have.
  constexpr unsigned long kCrc32 = 1 << 7;
  return (getauxval(AT_HWCAP) & kCrc32) != 0;
#else
  return false;
#endif
}

}  // namespace quickflate

#endif
