// Packs bits at the top of a word, where joining two strings takes a shift and an OR, and the shift
// needs no sum of the sizes before it.
#pragma once

#include "fast/deflate/coding/bit_writer.h"

namespace quickflate::fast {

// A string of bits. As in the stream, the earliest are the lowest. So "101" is 0xA000000000000000.
struct TopBits {
  // The lowest five bits are rubbish.
  uint64_t bits;
  // Only the low byte counts, so a word with a size in its lowest bits can be both fields.
  uint64_t sizeWord;

  static constexpr uint32_t kMostBits = 64 - 5 - 7;

  [[nodiscard]] QF_INLINE uint64_t size() const { return sizeWord & 0xFF; }
  [[nodiscard]] QF_INLINE TopBits followedBy(const TopBits& later) const {
    return {(bits >> (later.sizeWord & 63)) | later.bits, sizeWord + later.sizeWord};
  }
};

// Stands in for a BitWriter that is drained.
class TopWriter {
 public:
  QF_INLINE explicit TopWriter(const BitWriter& writer)
      : next_(writer.next), held_{writer.bits << 1 << (63 - writer.count), writer.count} {}

  QF_INLINE void put(const TopBits& string) {
    QF_ASSERT(string.size() > 0 && string.size() <= TopBits::kMostBits);
    held_ = held_.followedBy({string.bits, string.size()});
    store(next_, held_.bits >> ((0 - held_.sizeWord) & 63));
    next_ += held_.sizeWord >> 3;
    held_.sizeWord &= 7;
  }

  [[nodiscard]] QF_INLINE BitWriter finish() const {
    return {next_, held_.bits >> 1 >> (63 - held_.sizeWord), static_cast<uint32_t>(held_.sizeWord)};
  }

 private:
  uint8_t* next_;
  TopBits held_;
};

}  // namespace quickflate::fast
