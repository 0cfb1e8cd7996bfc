#pragma once

#include <algorithm>

#include "common/checks.h"

namespace quickflate::fast {

// Reads bits, lowest first. Above `count`, `bits` holds either zeros or the true next bits.
struct BitReader {
  const uint8_t* next = nullptr;
  const uint8_t* end = nullptr;
  uint64_t bits = 0;
  uint32_t count = 0;

  [[nodiscard]] size_t bytesLeft() const { return static_cast<size_t>(end - next); }

  // Needs 8 bytes of input. Leaves at least 56 bits counted, and all 64 true.
  QF_INLINE void refillWord() {
    QF_ASSERT(bytesLeft() >= sizeof(uint64_t));
    bits |= load<uint64_t>(next) << (count & 63);
    next += (~count >> 3) & 7;
    count |= 56;
  }

  // Leaves at least 56 bits, or no input.
  QF_INLINE void refill() {
    if (bytesLeft() >= sizeof(uint64_t)) return refillWord();
    for (; count < 56 && next < end; count += 8) bits |= uint64_t{*next++} << count;
  }

  QF_INLINE bool has(uint32_t wanted) {
    if (count < wanted) refill();
    return count >= wanted;
  }

  QF_INLINE void drop(uint32_t size) {
    QF_ASSERT(size <= count);
    bits >>= size;
    count -= size;
  }

  QF_INLINE uint32_t take(uint32_t size) {
    const auto value = static_cast<uint32_t>(lowBits(bits, size));
    drop(size);
    return value;
  }

  // Passes any number of the bits that are in hand or in the input.
  QF_INLINE void skip(size_t size) {
    if (size > count) {
      size -= count;
      next += size / 8;
      size %= 8;
      bits = count = 0;
      refill();
    }
    drop(static_cast<uint32_t>(size));
  }

  struct Held {
    uint32_t bytes;
    uint32_t firstBit;
  };

  // Starts a copy of the input with the bits in hand, so that they end on a byte. It writes a word.
  QF_INLINE Held copyHeldTo(uint8_t* target) const {
    const uint32_t bytes = (count + 7) / 8;
    const uint32_t firstBit = 8 * bytes - count;
    store(target, bits << firstBit);
    return {bytes, firstBit};
  }

  // Gives back the whole bytes that were read ahead, as far as they came from after `begin`.
  void unread(const uint8_t* begin) {
    const auto bytes = static_cast<uint32_t>(std::min<ptrdiff_t>(count / 8, next - begin));
    next -= bytes;
    count -= 8 * bytes;
    bits = lowBits(bits, count);
  }
};

}  // namespace quickflate::fast
