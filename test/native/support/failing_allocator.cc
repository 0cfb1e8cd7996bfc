#include "native/support/failing_allocator.h"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <limits>
#include <new>

namespace quickflate::test {
namespace {

constexpr int64_t kNever = std::numeric_limits<int64_t>::max();

std::atomic<int64_t> untilFailure = kNever;
std::atomic<bool> keepsFailing = false;
std::atomic<int64_t> live = 0;

void* allocate(size_t size, std::align_val_t alignment = std::align_val_t{alignof(max_align_t)}) {
  const int64_t left = untilFailure--;
  void* memory = nullptr;
  if (left == 0 || (left < 0 && keepsFailing) ||
      posix_memalign(&memory, static_cast<size_t>(alignment), std::max<size_t>(size, 1)) != 0) {
    throw std::bad_alloc();
  }
  live++;
  return memory;
}

void release(void* memory) {
  if (memory != nullptr) live--;
  std::free(memory);
}

}  // namespace

void failAllocationAfter(int64_t count, bool staysOut) {
  keepsFailing = staysOut;
  untilFailure = count;
}

bool stopFailingAllocations() { return untilFailure.exchange(kNever) < 0; }

int64_t liveAllocations() { return live; }

}  // namespace quickflate::test

using quickflate::test::allocate;
using quickflate::test::release;

// Sanitizers define each form separately, so none can be left to forward to another.
void* operator new(size_t size) { return allocate(size); }
void* operator new[](size_t size) { return allocate(size); }
void* operator new(size_t size, std::align_val_t alignment) { return allocate(size, alignment); }
void operator delete(void* memory) noexcept { release(memory); }
void operator delete[](void* memory) noexcept { release(memory); }
void operator delete(void* memory, size_t) noexcept { release(memory); }
void operator delete[](void* memory, size_t) noexcept { release(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { release(memory); }
void operator delete(void* memory, size_t, std::align_val_t) noexcept { release(memory); }
