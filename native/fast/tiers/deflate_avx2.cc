#include "simd/avx2_tier.h"

#ifdef QF_X86

#include "fast/deflate/coding/avx2_coder.h"
#include "fast/tiers/deflate.h"

namespace quickflate::fast {

DeflateKernels avx2DeflateKernels() { return deflateKernelsOf<avx2::Avx2Tier, Avx2Coder>(); }

}  // namespace quickflate::fast

#endif
