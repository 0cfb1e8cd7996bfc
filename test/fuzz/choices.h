#pragma once

#include "native/support/data.h"

namespace quickflate::test {

// Reads a fuzzer's input as decisions, from the front. Past its end, every byte is zero.
class Choices {
 public:
  explicit Choices(Bytes bytes) : bytes_(bytes) {}

  uint8_t byte() {
    if (bytes_.empty()) return 0;
    const uint8_t first = bytes_[0];
    bytes_ = bytes_.subspan(1);
    return first;
  }

  uint16_t word() {
    const uint8_t low = byte();
    return static_cast<uint16_t>(low | byte() << 8);
  }

  int between(int least, int most) { return least + byte() % (most - least + 1); }
  bool oneIn(int count) { return byte() % count == count - 1; }

  // Below 2^bits, for `bits` from 12 to 27.
  size_t size(int bits) {
    const size_t fraction = word();
    return (fraction << bits >> 16) >> between(0, bits - 4);
  }

  void appendStretchTo(Buffer& data, size_t size) {
    const auto kind = static_cast<Stretch>(byte() % kStretchKinds);
    appendStretch(data, kind, size, word());
  }

  [[nodiscard]] Bytes rest() const { return bytes_; }

 private:
  Bytes bytes_;
};

}  // namespace quickflate::test
