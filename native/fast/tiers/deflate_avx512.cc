#include "simd/avx512_tier.h"

#ifdef QF_X86

#include "fast/deflate/coding/wide_writer.h"
#include "fast/tiers/deflate.h"

namespace quickflate::fast {

DeflateKernels avx512DeflateKernels() { return deflateKernelsOf<Avx512Tier, wide::Coder>(); }

}  // namespace quickflate::fast

#endif
