// Hints to the kernel. Faulting fresh memory in page by page takes longer than decoding into it.
#pragma once

#include <chrono>

#include "common/bytes.h"

#ifdef __linux__
#include <sys/mman.h>
#include <unistd.h>

// Older headers lack it. Kernels before 5.14 refuse it, which does no harm.
#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23
#endif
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

// Maps memory that is about to be written in one go, unless a quick write to its end shows that it
// was used before. Asking would take mincore, which Node never calls and sandboxes kill for.
inline void prefault([[maybe_unused]] MutableBytes memory) {
#ifdef MADV_POPULATE_WRITE
  static const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  constexpr size_t kMinPages = 12;
  // Less than any page fault takes, and more than a cache miss and the clock do.
  constexpr std::chrono::nanoseconds kFaultTime{400};
  if (memory.size() < kMinPages * page) return;
  memory = memory.subspan(-reinterpret_cast<uintptr_t>(memory.data()) % page);
  memory = memory.first(memory.size() / page * page);
  const auto start = std::chrono::steady_clock::now();
  static_cast<volatile uint8_t&>(memory.back()) = 0;
  if (std::chrono::steady_clock::now() - start < kFaultTime) return;
  madvise(memory.data(), memory.size(), MADV_POPULATE_WRITE);
#endif
}

}  // namespace quickflate
