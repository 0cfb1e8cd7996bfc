// Seeded test data.
#pragma once

#include <algorithm>
#include <vector>

#include "common/bytes.h"

namespace quickflate::test {

using Buffer = std::vector<uint8_t>;

inline void append(Buffer& buffer, Bytes bytes) {
  buffer.insert(buffer.end(), bytes.begin(), bytes.end());
}

inline bool same(Bytes left, Bytes right) {
  return left.size() == right.size() &&
         (left.empty() || std::memcmp(left.data(), right.data(), left.size()) == 0);
}

// The same numbers on every platform, which <random>'s distributions do not promise.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) { below(1); }

  size_t below(size_t bound) {
    state_ = state_ * 6364136223846793005 + 1442695040888963407;
    return ((state_ >> 32) * bound) >> 32;
  }

  uint8_t byte() { return static_cast<uint8_t>(below(256)); }

  // Below 2^bits, with every magnitude as likely as any other.
  size_t ofAnyMagnitude(size_t bits) { return below(size_t{1} << below(bits + 1)); }

 private:
  uint64_t state_;
};

enum class Stretch : uint8_t {
  Noise,
  Periodic,
  Echo,
  Words,
  Skewed,
  FewSymbols,
  Spliced,
  Edited,
  Overlapping,
  Counters,
  Pixels
};
constexpr size_t kStretchKinds = 11;

// Appends `size` bytes. `shape` seeds them, and is also the period, distance or alphabet.
void appendStretch(Buffer& data, Stretch kind, size_t size, uint16_t shape);

// Stretches of all kinds and lengths.
Buffer mixedData(size_t size, uint64_t seed);

}  // namespace quickflate::test
