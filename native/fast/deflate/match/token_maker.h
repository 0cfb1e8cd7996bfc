// The parser's last stage: writes the chosen matches, and the literals between them, as tokens.
#pragma once

#include "fast/deflate/match/parse_job.h"

namespace quickflate::fast {

// It reads a vector past the last span.
template <class Lanes>
QF_INLINE uint32_t countJoints(const uint32_t* spans, uint32_t count) {
  Lanes joints = 0;
  for (uint32_t i = 1; i < count; i += Lanes::kLanes) {
    const auto isJoint =
        lowHalves(Lanes::load(spans + i)) <= highHalves(Lanes::load(spans + i - 1));
    joints = joints.butWhere(isJoint & (Lanes::indexes() + i < count), joints + 1);
  }
  return sumOf(joints);
}

// Takes `count` matches from `lists.spans` and `lists.distanceTokens`. Goes on from `position` to
// the end of the batch or past it, and returns where it got to.
template <class Cpu>
QF_INLINE uint32_t makeTokens(const Batch& batch, uint32_t count, size_t position, ParseJob& job) {
  QF_TIMED("encode: make tokens");
  ParseLists& lists = *job.lists;
  job.tally.matches += count;
  job.tally.joints += countJoints<typename Cpu::Lanes>(lists.spans.data(), count);
  // The next batch counts as one more match.
  lists.spans[count] = batch.size;
  const uint8_t* const bytes = batch.bytes;
  const size_t minMatch = batch.minMatch;
  Token* tokens = job.tokens;
  for (size_t i = 0; i < count; i++) {
    const auto* const halves = reinterpret_cast<const uint8_t*>(&lists.spans[i]);
    const size_t start = std::max<size_t>(load<uint16_t>(halves), position);
    const size_t end = load<uint16_t>(halves + 2);
    QF_ASSERT(end <= batch.dataEnd);
    size_t length = end - start;
    const bool isUsual = length - minMatch <= kMaxMatch - minMatch;
    if (!isUsual && end < start + minMatch) [[unlikely]] {
      job.tally.matches--;
      continue;
    }
    tokens = appendLiterals<Cpu>(bytes + position, start - position, tokens);
    if (!isUsual) [[unlikely]] {
      for (; length >= kMaxMatch; length -= kMaxMatch) {
        *tokens++ = kLengthTokens[kMaxMatch];
        store(tokens++, lists.distanceTokens[i]);
      }
      // The rest is better left to the next match, if that covers it.
      position = end - length;
      if (length < minMatch || position >= lowHalves(lists.spans[i + 1])) continue;
    }
    position = end;
    *tokens++ = kLengthTokens[length];
    store(tokens++, lists.distanceTokens[i]);
  }
  const size_t stop = std::max<size_t>(position, batch.size);
  job.tokens = appendLiterals<Cpu>(bytes + position, stop - position, tokens);
  return static_cast<uint32_t>(stop);
}

}  // namespace quickflate::fast
