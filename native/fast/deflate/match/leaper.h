// The first stage where nearly every byte lies in a long match. It enters and looks up only the
// positions that no match covers, one after the other, and leaps over the rest.
#pragma once

#include "fast/deflate/match/parse_job.h"

namespace quickflate::fast {

// Fills `lists.candidates` and `lists.hints`, and returns how many candidates there are.
template <class Cpu>
QF_INLINE uint32_t leap(const Batch& batch, const ParseJob& job) {
  QF_TIMED("encode: index");
  constexpr std::array<uint64_t, 2> kMultipliers = {0x9E3779B185EBCA87, 0xC2B2AE3D27D4EB4F};
  const KeyTable table = job.index->tables[kLeapKeys];
  const uint8_t* const bytes = batch.bytes;
  const size_t size = batch.size;
  const uint32_t maxGap = batch.maxDistance - 1;
  const uint32_t origin = batch.streamPosition + table.bias;
  const uint32_t shift = 32 - table.hashBits;
  job.lists->hints.fill(0);
  uint32_t* const first = job.lists->candidates.data();
  uint32_t* found = first;
  // After a difference, a match often goes on. This distance is always within reach.
  size_t distance = job.index->lastDistance;
  if (distance - 1 >= batch.reachAt(0)) distance = 0;
  for (size_t at = 0; at < size && found < first + kBatch;) {
    const auto word = load<uint64_t>(bytes + at);
    const auto hash = static_cast<uint32_t>(
        (word * kMultipliers[0] + load<uint64_t>(bytes + at + kLeapKey - 8) * kMultipliers[1]) >>
        32);
    const uint32_t entry = (hash << 16) + origin + static_cast<uint32_t>(at);
    const uint32_t own = entry - std::exchange(table.entries[hash >> shift], entry);
    const bool goesOn = word == load<uint64_t>(bytes + at - distance) && distance != 0;
    if (own - 1 > maxGap && !goesOn) {
      at++;
      continue;
    }
    if (own - 1 <= maxGap && !(goesOn && at == 0)) distance = own;
    *found++ = candidate::of(static_cast<uint32_t>(at), static_cast<uint32_t>(distance));
    at += std::max<size_t>(lengthAfter<Cpu>(bytes + at, bytes + at - distance, bytes + size), 1);
  }
  job.index->lastDistance = static_cast<uint32_t>(distance);
  return static_cast<uint32_t>(found - first);
}

}  // namespace quickflate::fast
