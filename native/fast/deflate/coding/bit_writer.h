#pragma once

#include "common/checks.h"

namespace quickflate::fast {

// Packs bits, lowest first. It stores whole words or vectors, so its target needs kSlack bytes to
// spare.
struct BitWriter {
  static constexpr size_t kSlack = 64;

  uint8_t* next = nullptr;
  uint64_t bits = 0;
  // Below 8 after `drain`.
  uint32_t count = 0;

  // At most 56 bits may be added between two drains.
  QF_INLINE void add(uint64_t value, uint32_t size) {
    QF_ASSERT(count + size < 64 && value >> size == 0);
    bits |= value << count;
    count += size;
  }

  QF_INLINE void drain() {
    store(next, bits);
    next += count >> 3;
    bits >>= count & 56;
    count &= 7;
  }

  QF_INLINE void put(uint64_t value, uint32_t size) {
    add(value, size);
    drain();
  }

  void padToByte() { put(0, (8 - count) & 7); }
};

}  // namespace quickflate::fast
