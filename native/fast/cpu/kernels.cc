#include "fast/cpu/kernels.h"

#include <cstdlib>
#include <string_view>

namespace quickflate::fast {

const Kernels& kernels() {
  static const Kernels chosen = [] {
    const char* forced = std::getenv("QUICKFLATE_CPU");
    if (forced != nullptr && std::string_view(forced) == "portable") return portableKernels();
    return x86Kernels().value_or(armKernels().value_or(portableKernels()));
  }();
  return chosen;
}

}  // namespace quickflate::fast
