#include "fast/cpu/kernels.h"

#include <cstdlib>
#include <string_view>

namespace quickflate::fast {

const Kernels& kernels() {
  static const Kernels chosen = [] {
    const char* forced = std::getenv("QUICKFLATE_CPU");
    Kernels best = portableKernels();
    for (const auto& next : {armKernels(), avx2Kernels(), avx512Kernels()}) {
      if (forced != nullptr && std::string_view(forced) == best.name) break;
      best = next.value_or(best);
    }
    return best;
  }();
  return chosen;
}

}  // namespace quickflate::fast
