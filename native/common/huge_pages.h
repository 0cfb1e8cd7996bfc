#pragma once

#include "common/bytes.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace quickflate {

// Below this, memory may well hold no whole huge page.
constexpr size_t kHugePagesFrom = 4 * kMiB;

// Faulting fresh memory in 4 KiB pages takes longer than decoding into it. Only a hint.
inline void preferHugePages([[maybe_unused]] MutableBytes memory) {
#ifdef MADV_HUGEPAGE
  constexpr uintptr_t kHugePage = 2 * kMiB;
  if (memory.size() < kHugePagesFrom) return;
  memory = memory.subspan(-reinterpret_cast<uintptr_t>(memory.data()) % kHugePage);
  madvise(memory.data(), memory.size() / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace quickflate
