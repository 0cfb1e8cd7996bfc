#include "simd/neon_tier.h"

#ifdef QF_ARM64

#include "fast/tiers/deflate.h"

namespace quickflate::fast {

DeflateKernels neonDeflateKernels() { return deflateKernelsOf<neon::NeonTier>(); }

}  // namespace quickflate::fast

#endif
