#include "fast/checksums/x86.h"
#include "fast/cpu/avx2_tier.h"

namespace quickflate::fast {

std::optional<Kernels> avx512Kernels() {
#ifdef QF_X86
  std::optional<Kernels> tier = avx2Kernels();
  if (tier && detectX86().avx512) {
    tier->name = "avx512";
    tier->updateCrc = updateCrcAvx512;
    tier->decodeWide = decodeWide;
    return tier;
  }
#endif
  return std::nullopt;
}

}  // namespace quickflate::fast
