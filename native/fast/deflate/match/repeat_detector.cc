#include "fast/deflate/match/repeat_detector.h"

#include "fast/deflate/match/indexer.h"

namespace quickflate::fast {
namespace {

// One bit for each of 8 bytes whose low four bits are 0001: one position in 16 of random data.
uint64_t anchorsIn(const uint8_t* bytes) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  const uint64_t differences = (load<uint64_t>(bytes) ^ kEachByte) & (0x0F * kEachByte);
  const uint64_t flags = ((0x10 * kEachByte - differences) >> 4) & kEachByte;
  constexpr uint64_t kGatherLowBits = 0x0102040810204080;
  return (flags * kGatherLowBits) >> 56;
}

}  // namespace

void RepeatDetector::restart(const uint8_t* window, uint32_t begin, uint32_t end) {
  stamps_.fill(0);
  mayRepeat(window, begin, begin, end);
}

bool RepeatDetector::mayRepeat(const uint8_t* window, uint32_t historyBegin, uint32_t begin,
                               uint32_t end) {
  QF_TIMED("encode: detect repeats");
  constexpr uint32_t kSpan = 64;
  constexpr uint64_t kFiveBytes = 0xFFFFFFFFFF;
  uint32_t anchors = 0;
  uint32_t hits = 0;
  for (uint32_t base = begin; base + kSpan <= end; base += kSpan) {
    uint64_t flags = 0;
    for (uint32_t i = 0; i < kSpan; i += 8) flags |= anchorsIn(window + base + i) << i;
    for (; flags != 0; flags &= flags - 1) {
      const uint32_t position = base + static_cast<uint32_t>(std::countr_zero(flags));
      const auto word = load<uint64_t>(window + position);
      uint16_t& stamp =
          stamps_[(static_cast<uint32_t>(word) * kHashMultipliers[0]) >> (32 - kHashBits)];
      const uint32_t distance =
          std::min<uint32_t>(static_cast<uint16_t>(position - stamp), position - historyBegin);
      const bool same = ((load<uint64_t>(window + position - distance) ^ word) & kFiveBytes) == 0;
      hits += same && distance - 1 < kMaxWindow ? 1 : 0;
      anchors++;
      stamp = static_cast<uint16_t>(position);
    }
  }
  return hits > 1 || anchors < (end - begin) / 32;
}

}  // namespace quickflate::fast
