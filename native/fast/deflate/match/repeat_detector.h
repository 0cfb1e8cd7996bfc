// Tells cheaply whether data that has had no matches has started to repeat. It looks only at
// anchors: positions chosen by their bytes, so that a repeat has them in the same places.
#pragma once

#include "fast/deflate/match/parse_job.h"

namespace quickflate::fast {

struct RepeatDetector {
  static constexpr uint32_t kHashBits = 12;
  // One position in two to the power of this is an anchor. More notice shorter repeats.
  static constexpr uint32_t kRarityBits = 5;

  // The low half of each anchor's last position in the window.
  std::array<uint16_t, size_t{1} << kHashBits> stamps;
};

// Learns the anchors of the job's range. True if it repeats earlier data, or has too few anchors to
// tell.
template <class Cpu>
QF_INLINE bool mayRepeat(RepeatDetector& detector, const ParseJob& job) {
  QF_TIMED("encode: detect repeats");
  using Lanes = typename Cpu::Lanes;
  constexpr uint32_t kAnchorsBelow = 1U << (32 - RepeatDetector::kRarityBits);
  constexpr uint64_t kFiveBytes = 0xFFFFFFFFFF;
  const uint8_t* const window = job.window;
  const uint32_t historyBegin = job.historyBegin;
  uint32_t* const anchors = job.lists->starts.data();
  size_t total = 0;
  uint32_t hits = 0;
  for (uint32_t begin = job.begin; begin < job.stop; begin += kBatch) {
    const uint32_t end = begin + std::min(kBatch, job.stop - begin) / kMaxLanes * kMaxLanes;
    size_t count = 0;
    Lanes positions = Lanes::indexes() + begin;
    for (uint32_t at = begin; at < end; at += Lanes::kLanes) {
      const auto isAnchor = hashOfWord(Lanes::wordsAt(window + at)) < kAnchorsBelow;
      count += positions.storePacked(isAnchor, anchors + count);
      positions = positions + Lanes::kLanes;
    }
    for (const uint32_t position : std::span(anchors, count)) {
      const auto word = load<uint64_t>(window + position);
      const uint32_t hash = static_cast<uint32_t>(word) * kHashMultipliers[1];
      const uint32_t stamp =
          std::exchange(detector.stamps[hash >> (32 - RepeatDetector::kHashBits)],
                        static_cast<uint16_t>(position));
      const uint32_t distance = std::min(lowHalves(position - stamp), position - historyBegin);
      const bool same = ((load<uint64_t>(window + position - distance) ^ word) & kFiveBytes) == 0;
      hits += same && distance - 1 < kMaxWindow ? 1 : 0;
    }
    total += count;
  }
  return hits > 1 || total < (job.stop - job.begin) >> (RepeatDetector::kRarityBits + 1);
}

}  // namespace quickflate::fast
