#include "simd/avx2_tier.h"

#ifdef QF_X86

#include "fast/tiers/deflate.h"

namespace quickflate::fast {

DeflateKernels avx2DeflateKernels() { return deflateKernelsOf<avx2::Avx2Tier>(); }

}  // namespace quickflate::fast

#endif
