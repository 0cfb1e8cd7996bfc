#pragma once

#include <sys/mman.h>

#include "common/bytes.h"
#include "native/support/check.h"

namespace quickflate::test {

enum class Edge : uint8_t { Front, Back };

// Memory between two regions that fault on any access, each wider than a match can reach.
class GuardedMemory {
 public:
  explicit GuardedMemory(size_t size) : size_((size + kGuard - 1) / kGuard * kGuard) {
    void* mapping = mmap(nullptr, size_ + 2 * kGuard, PROT_NONE, MAP_PRIVATE | MAP_ANON, -1, 0);
    CHECK(mapping != MAP_FAILED);
    begin_ = static_cast<uint8_t*>(mapping) + kGuard;
    CHECK(mprotect(begin_, size_, PROT_READ | PROT_WRITE) == 0);
  }
  GuardedMemory(const GuardedMemory&) = delete;
  GuardedMemory& operator=(const GuardedMemory&) = delete;
  ~GuardedMemory() { munmap(begin_ - kGuard, size_ + 2 * kGuard); }

  // `size` bytes that touch one of the guards.
  [[nodiscard]] MutableBytes at(Edge edge, size_t size) const {
    CHECK(size <= size_);
    return {edge == Edge::Front ? begin_ : begin_ + size_ - size, size};
  }

  [[nodiscard]] Bytes place(Edge edge, Bytes content) const {
    const MutableBytes copy = at(edge, content.size());
    MutableBytes target = copy;
    transfer(content, target);
    return copy;
  }

 private:
  // A multiple of every page size.
  static constexpr size_t kGuard = 64 * kKiB;

  size_t size_;
  uint8_t* begin_;
};

}  // namespace quickflate::test
