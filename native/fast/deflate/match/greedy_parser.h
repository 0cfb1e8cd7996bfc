// Level 1's parser for repetitive data. Indexing a whole batch would cost more there than its few
// matches do, so it hashes only around their ends. It uses one table, of keys of 4 to 8 bytes.
#pragma once

#include "fast/deflate/match/indexer.h"

namespace quickflate::fast {

// Goes on from `position` to the end of the batch or past it, and returns where it got to.
template <class Cpu>
QF_INLINE uint32_t parseGreedily(const Batch batch, MatchIndex& index, uint32_t position,
                                 Token*& result, Tally& tally) {
  QF_TIMED("encode: greedy parse");
  const uint8_t* const bytes = batch.bytes;
  const HashTable table = index.effort.tables[0];
  Token* tokens = result;
  uint32_t matches = 0;
  // Returns a distance, which is nearly always out of reach unless the hashes agree.
  const auto insert = [&](uint32_t at) QF_INLINE_LAMBDA {
    const uint32_t hash =
        hashOfEnds(load<uint32_t>(bytes + at), load<uint32_t>(bytes + at + table.keyLength - 4),
                   table.keyLength > 4);
    const uint32_t entry = (hash << 16) + batch.streamPosition + at;
    return entry - std::exchange(index.entries[hash >> (32 - table.hashBits)], entry);
  };
  const auto lengthAt = [&](uint32_t at, uint32_t distance) QF_INLINE_LAMBDA {
    if (distance - 1 >= std::min(at + batch.history, batch.maxDistance)) return 0U;
    return static_cast<uint32_t>(
        std::countr_one(Cpu::compare32(bytes + at, bytes + at - distance)));
  };

  for (uint32_t at = position; at + 1 < batch.size;) {
    uint32_t found = at;
    uint32_t distance = insert(at);
    const uint32_t nextDistance = insert(at + 1);
    uint32_t length = lengthAt(at, distance);
    // As a branch, this lets the next match be sought before both comparisons are done.
    if (const uint32_t nextLength = lengthAt(at + 1, nextDistance); nextLength > length)
        [[unlikely]] {
      found++;
      distance = nextDistance;
      length = nextLength;
    }
    const uint32_t room = std::min(batch.dataEnd - found, kMaxMatch);
    length = std::min(length, room);
    if (length < 4) {
      at += 2;
      continue;
    }
    const uint8_t* const here = bytes + found;
    if (length == 32)
      length = std::min(static_cast<uint32_t>(lengthAfter<Cpu>(here, here - distance, here + room)),
                        room);
    const auto before =
        static_cast<uint32_t>(std::countl_one(Cpu::compare32(here - 32, here - 32 - distance)));
    const uint32_t start = found - std::min({before, found - position,
                                             found + batch.history - distance, kMaxMatch - length});

    QF_ASSERT(distance <= std::min(start + batch.history, batch.maxDistance));
    tokens = appendLiterals<Cpu>(bytes + position, start - position, tokens);
    position = at = found + length;
    tokens = appendMatch(position - start, distance, tokens);
    matches++;
    // A run then goes on at the shortest distance.
    insert(position - 1);
  }
  tally.matches += matches;
  tally.greedyMatches += matches;
  const uint32_t stop = std::max(position, batch.size);
  result = appendLiterals<Cpu>(bytes + position, stop - position, tokens);
  return stop;
}

}  // namespace quickflate::fast
