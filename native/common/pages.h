// Hints to the kernel. Faulting fresh memory in page by page takes longer than decoding into it.
#pragma once

#include "common/bytes.h"

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace quickflate {

// Below this, memory may well hold no whole huge page.
constexpr size_t kHugePagesFrom = 4 * kMiB;

inline void preferHugePages([[maybe_unused]] MutableBytes memory) {
#ifdef MADV_HUGEPAGE
  constexpr uintptr_t kHugePage = 2 * kMiB;
  if (memory.size() < kHugePagesFrom) return;
  memory = memory.subspan(-reinterpret_cast<uintptr_t>(memory.data()) % kHugePage);
  madvise(memory.data(), memory.size() / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

// Maps memory that is about to be written in one go, unless its end shows that it was used before.
inline void prefault([[maybe_unused]] MutableBytes memory) {
#ifdef MADV_POPULATE_WRITE
  static const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  constexpr size_t kMinPages = 12;
  if (memory.size() < kMinPages * page) return;
  memory = memory.subspan(-reinterpret_cast<uintptr_t>(memory.data()) % page);
  memory = memory.first(memory.size() / page * page);
  unsigned char isResident = 1;
  mincore(memory.last(page).data(), page, &isResident);
  if ((isResident & 1) == 0) madvise(memory.data(), memory.size(), MADV_POPULATE_WRITE);
#endif
}

}  // namespace quickflate
