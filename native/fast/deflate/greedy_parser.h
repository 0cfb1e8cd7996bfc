// Level 1's parser for repetitive data. Indexing every position would cost more there than the few
// steps do, so it hashes only around the ends of its matches, and leaves no links.
#pragma once

#include "fast/deflate/parse_job.h"

namespace quickflate::fast {
template <class Cpu>
QF_INLINE void parseGreedily(ParseJob& result) {
  // A local copy stays in registers.
  ParseJob job = result;
  const uint8_t* const window = job.reach.window;
  const Hasher hasher(job.effort.shape);
  uint16_t* const heads = job.index->longChains.heads.data();
  const auto insert = [&](uint32_t position) QF_INLINE_LAMBDA {
    const uint16_t stamp =
        std::exchange(heads[hasher.longAt(window + position)], static_cast<uint16_t>(position));
    return std::max<ptrdiff_t>(-1 - static_cast<uint16_t>(position - 1 - stamp),
                               job.reach.farthestLink(position));
  };

  for (uint32_t start = job.position, end = job.stepsEnd(); start < end;) {
    const uint8_t* here = window + start;
    const ptrdiff_t nearLink = insert(start);
    const ptrdiff_t nextLink = insert(start + 1);
    const uint32_t nearLength = Cpu::commonPrefix32(here, here + nearLink);
    const uint32_t nextLength = Cpu::commonPrefix32(here + 1, here + 1 + nextLink);
    const bool takesNext = nextLength > nearLength;
    const ptrdiff_t link = takesNext ? nextLink : nearLink;
    const uint32_t matchStart = start + (takesNext ? 1 : 0);
    const uint32_t room = std::min(job.dataEnd - matchStart, kMaxMatch);
    uint32_t length = std::min(takesNext ? nextLength : nearLength, room);
    if (length < kMinMatch) {
      start += 2;
      continue;
    }
    if (length == kCompareWidth) {
      length = static_cast<uint32_t>(matchLength<Cpu>(window + matchStart, link, room));
    }

    start = matchStart + length;
    const auto back = static_cast<uint32_t>(backwardLength<Cpu>(
        window + matchStart, link, length, matchStart - job.reach.historyBegin + link));
    job.passLiteralsUpTo<Cpu>(matchStart - back);
    const auto gap = static_cast<uint32_t>(~link);
    *job.tokens++ = kLengthTokens[start - job.position];
    store(job.tokens++, distanceTokenBits(gap, floorLog2(gap | 2)));
    job.position = start;
    insert(start - 2);
    insert(start - 1);
  }
  job.passLiteralsUpTo<Cpu>(job.stop);
  result = job;
}

}  // namespace quickflate::fast
