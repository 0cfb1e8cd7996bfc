#include "fast/cpu/avx2_tier.h"

#include "fast/checksums/x86.h"

namespace quickflate::fast {

std::optional<Kernels> avx2Kernels() {
#ifdef QF_X86
  if (detectX86().avx2) return kernelsOf<avx2::Avx2Tier>("avx2", updateCrcPclmul, updateAdlerAvx2);
#endif
  return std::nullopt;
}

}  // namespace quickflate::fast
