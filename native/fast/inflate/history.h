#pragma once

#include <algorithm>

#include "common/checks.h"
#include "common/heap_bytes.h"

namespace quickflate::fast {

// The output of earlier calls, as a ring. A stream that is decoded in one call never fills it.
class History {
 public:
  // How far past the end of a piece it is safe to read.
  static constexpr size_t kSlack = 32;

  // `capacity` is a power of two.
  void reset(size_t capacity) {
    capacity_ = capacity;
    size_ = next_ = 0;
  }

  void append(Bytes bytes) {
    if (bytes.empty()) return;
    ring_.reserve(capacity_ + kSlack);
    if (bytes.size() > capacity_) bytes = bytes.last(capacity_);
    size_ = std::min(capacity_, size_ + bytes.size());
    while (!bytes.empty()) {
      MutableBytes room = ring_.bytes().subspan(next_, capacity_ - next_);
      next_ = (next_ + transfer(bytes, room)) & (capacity_ - 1);
    }
  }

  // The contiguous bytes that start `back` before the end, for `back` from 1 to size().
  [[nodiscard]] QF_INLINE Bytes piece(size_t back) const {
    QF_ASSERT(back >= 1 && back <= size_);
    const size_t begin = (next_ - back) & (capacity_ - 1);
    return {ring_.data() + begin, std::min(back, capacity_ - begin)};
  }

  // Moves everything to the memory that ends at `end`.
  void moveBefore(uint8_t* end) {
    while (size_ > 0) {
      const Bytes oldest = piece(size_);
      std::memcpy(end - size_, oldest.data(), oldest.size());
      size_ -= oldest.size();
    }
  }

  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] size_t memoryUse() const { return ring_.size(); }

 private:
  HeapBytes ring_;
  size_t capacity_ = 0;
  size_t size_ = 0;
  size_t next_ = 0;
};

}  // namespace quickflate::fast
