#include "fast/cpu/portable_tier.h"

#include "fast/checksums/portable.h"

namespace quickflate::fast {

Kernels portableKernels() {
  return kernelsOf<PortableTier>("portable", updateCrcPortable, updateAdlerPortable);
}

}  // namespace quickflate::fast
