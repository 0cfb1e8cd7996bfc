#pragma once

#include <array>

#include "common/bytes.h"

namespace quickflate::fast {

// Tells cheaply whether data that has had no matches has started to repeat. It looks only at
// anchors: positions chosen by their byte, so that a repeat has them in the same places.
class RepeatDetector {
 public:
  // Forgets everything, then learns the anchors from `begin` to `end`.
  void restart(const uint8_t* window, uint32_t begin, uint32_t end);

  // Learns the anchors of the next range. True if it repeats earlier data, or has too few anchors
  // to tell. Matches reach back at most to `historyBegin`, and 16 bytes past `end` are read.
  bool mayRepeat(const uint8_t* window, uint32_t historyBegin, uint32_t begin, uint32_t end);

 private:
  static constexpr uint32_t kHashBits = 13;

  std::array<uint16_t, size_t{1} << kHashBits> stamps_;
};

}  // namespace quickflate::fast
