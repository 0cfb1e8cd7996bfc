#include "fast/checksums/arm.h"
#include "fast/checksums/kernels.h"
#include "fast/checksums/portable.h"
#include "fast/checksums/x86.h"
#include "simd/arm.h"
#include "simd/tier.h"
#include "simd/x86.h"

namespace quickflate::fast {

const ChecksumKernels& checksumKernels() {
  static const ChecksumKernels chosen = []() -> ChecksumKernels {
#if defined(QF_X86)
    if (activeTier() == Tier::Avx512) return {updateCrcAvx512, updateAdlerAvx2};
    if (activeTier() == Tier::Avx2) {
      return {detectX86().vectorClmul ? updateCrcAvx2 : updateCrcPclmul, updateAdlerAvx2};
    }
    return {detectX86().clmul ? updateCrcPclmul : updateCrcPortable, updateAdlerSse2};
#else
#ifdef QF_ARM64
    if (activeTier() == Tier::Neon) {
      const ArmFeatures has = detectArm();
#ifdef QF_ARM_PMULL
      if (has.crc && has.pmull) return {updateCrcPmull, updateAdlerNeon};
#endif
      return {has.crc ? updateCrcArm : updateCrcPortable, updateAdlerNeon};
    }
#endif
    return {updateCrcPortable, updateAdlerPortable};
#endif
  }();
  return chosen;
}

}  // namespace quickflate::fast
