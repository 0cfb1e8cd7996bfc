// What both parsers are given, and the comparisons that they share.
#pragma once

#include "fast/deflate/match_index.h"
#include "fast/deflate/tokens.h"

namespace quickflate::fast {

constexpr uint32_t kMinMatch = 4;
constexpr uint32_t kCompareWidth = 32;
// How far past `dataEnd` a parser may read. Those bytes must not depend on earlier jobs.
constexpr uint32_t kParserOverread = 2 * kCompareWidth;
// How far before the window it may read. Those bytes have no effect.
constexpr uint32_t kParserUnderread = kCompareWidth;
// How far past its last token it may write.
constexpr uint32_t kTokenOverwrite = 16;
// How far past `stop` it needs the index, unless the data ends before.
constexpr uint32_t kParserLookahead = kMaxMatch + 2 * kProbedPositions;
constexpr uint32_t kMaxLanes = 32;

struct FoundMatch {
  // The start, from the job's position, and above it the link.
  uint32_t place;
  // The bits of the distance's token, less kFirstDistanceToken, with the length in bits 5 to 15.
  uint32_t shape;
};

constexpr size_t foundMatchCapacity(size_t inputSize) {
  return inputSize / kMinMatch + 3 * kMaxLanes;
}

struct ParseJob {
  Reach reach;
  MatchIndex* index;
  Effort effort;
  // The last step starts before `stop`, and no match passes `dataEnd`.
  uint32_t stop;
  uint32_t dataEnd;
  // In sixteenths of a bit.
  uint32_t literalCost;
  FoundMatch* scratch;
  // Both advance. Parsing starts after the first byte of history.
  uint32_t position;
  Token* tokens;

  // Steps start before this, which leaves room for a match.
  [[nodiscard]] uint32_t stepsEnd() const {
    return std::min(stop, dataEnd - std::min(dataEnd, kMinMatch - 1));
  }

  // Does nothing if the position is already past `end`.
  template <class Cpu>
  QF_INLINE void passLiteralsUpTo(uint32_t end) {
    end = end > position ? end : position;
    tokens = appendLiterals<Cpu>(reach.window + position, end - position, tokens);
    position = end;
  }
};

// How many bytes at `here` equal those that `link` points to, up to `room`.
template <class Cpu>
QF_INLINE size_t matchLength(const uint8_t* here, ptrdiff_t link, size_t room) {
  size_t length = 0;
  for (; length < room; length += kCompareWidth) {
    const size_t step = Cpu::commonPrefix32(here + length, here + length + link);
    if (step < kCompareWidth) return std::min(length + step, room);
  }
  return room;
}

// How many of the bytes before a match belong to it too, up to 32. `history` is how many bytes
// precede its source.
template <class Cpu>
QF_INLINE ptrdiff_t backwardLength(const uint8_t* here, ptrdiff_t link, ptrdiff_t length,
                                   ptrdiff_t history) {
  const ptrdiff_t same = Cpu::commonSuffix32(here, here + link);
  const ptrdiff_t room = std::min<ptrdiff_t>(history, kMaxMatch - length);
  return same < room ? same : room;
}

}  // namespace quickflate::fast
