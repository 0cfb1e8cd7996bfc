#include "fast/tiers/deflate.h"

#include "simd/arm.h"
#include "simd/sse2_tier.h"
#include "simd/tier.h"
#include "simd/x86.h"

namespace quickflate::fast {

const DeflateKernels& deflateKernels() {
  static const DeflateKernels chosen = [] {
#if defined(QF_X86)
    if (activeTier() == Tier::Avx512) return avx512DeflateKernels();
    if (activeTier() == Tier::Avx2) return avx2DeflateKernels();
#elif defined(QF_ARM64)
    if (activeTier() == Tier::Neon) return neonDeflateKernels();
#endif
#ifdef QF_SSE2
    return deflateKernelsOf<sse2::Sse2Tier>();
#else
    return deflateKernelsOf<PortableTier>();
#endif
  }();
  return chosen;
}

const optimal::Kernels& optimal::kernels() { return deflateKernels().forOptimal; }

}  // namespace quickflate::fast
