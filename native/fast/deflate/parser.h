// Turns input into tokens.
//
// A parser that searches where its last match ended waits on loads and mispredicts its branches.
// This one first finds all the matches in a batch and then picks among them. Each stage is a loop
// over a list, nearly free of branches, and most of them work on a vector of entries at a time.
#pragma once

#include <optional>

#include "fast/deflate/greedy_parser.h"
#include "fast/deflate/match_chooser.h"
#include "fast/deflate/match_index.h"
#include "fast/deflate/match_pool.h"

namespace quickflate::fast {

// One table lists its matches in the order of their grams. Where a later one starts as early, it
// has both grams, and is thus the longer. This takes the merit of the earlier one.
template <class Lanes>
QF_INLINE void dropOvertaken(ParseLists& lists, uint32_t count) {
  Lanes(kBatch).store(&lists.starts[count]);
  Lanes earliest = 0;
  for (uint32_t i = (count + Lanes::kLanes - 1) / Lanes::kLanes * Lanes::kLanes; i > 0;) {
    i -= Lanes::kLanes;
    const Lanes earliness = Lanes(kBatch) - Lanes::load(&lists.starts[i]);
    const auto isOvertaken = earliness <= earliness.reversed().largestBefore(earliest).reversed();
    Lanes::load(&lists.merits[i]).butWhere(isOvertaken, 0).store(&lists.merits[i]);
  }
}

// Leaves the batch's matches in the lists, in order of start, and returns how many there are.
template <class Cpu>
QF_INLINE uint32_t findMatches(const Batch& batch, const Effort& effort, MatchIndex& index,
                               ParseLists& lists) {
  std::span<const uint32_t> blocks = listAllBlocks<Cpu>(batch, lists);
  std::optional<MatchPool<Cpu>> pool;
  if (effort.tables[1].length > 0) pool.emplace(batch, lists);
  uint32_t count = 0;
  uint32_t firstSlot = 0;
  for (const GramTable& table : effort.tables) {
    if (table.length == 0) break;
    if (count > 0) blocks = pool->openBlocksAfter(count);
    count = Indexer<Cpu>(batch, index, table, firstSlot).run(blocks, lists.candidates.data());
    count = MatchMeasurer<Cpu>(batch, lists).run(count);
    if (pool) pool->add(count);
    firstSlot += table.slots();
  }
  if (pool)
    count = pool->listBest();
  else
    dropOvertaken<typename Cpu::Lanes>(lists, count);
  return count;
}

// How a hasty level goes on, by the tokens that the last batch had for every 256 bytes.
namespace haste {

constexpr uint32_t kGreedyBelow = 24;
// Where there are very few grams, the nearest is a poor source, and the greedy parser's sparse
// table does far better. Only trying it now and then shows that.
constexpr uint32_t kTryGreedyBelow = 64;
constexpr uint32_t kPeaksBelow = 116;

QF_INLINE bool goesGreedy(const Batch& batch, const MatchIndex& index) {
  const bool isTrial = batch.streamPosition / kBatch % 16 == 4;
  // That parser needs a byte of history, and keeps no log.
  return index.tokenRate < (isTrial ? kTryGreedyBelow : kGreedyBelow) && batch.history > 0 &&
         index.undoLog == nullptr;
}

}  // namespace haste

// Goes on from `position` to the end of the batch or past it, and returns where it got to.
template <class Cpu>
QF_INLINE uint32_t parseBatch(const Batch& batch, uint32_t position, ParseJob& job) {
  MatchIndex& index = *job.index;
  Effort effort = index.effort;
  if (effort.isHasty) {
    if (haste::goesGreedy(batch, index))
      return parseGreedily<Cpu>(batch, index, position, job.tokens);
    if (index.tokenRate < haste::kPeaksBelow) effort.tables[0].sampling = Sampling::Peaks;
  }
  const uint32_t count = findMatches<Cpu>(batch, effort, index, *job.lists);
  return MatchChooser<Cpu>(batch, *job.lists).run(count, position, job.tokens);
}

template <class Cpu>
QF_INLINE void parse(ParseJob& job) {
  for (uint32_t begin = job.begin; begin < job.stop; begin += kBatch) {
    const Batch batch(job, begin);
    const Token* const first = job.tokens;
    job.position = begin + parseBatch<Cpu>(batch, job.position - begin, job);
    job.index->tokenRate = static_cast<uint32_t>(job.tokens - first) * 256 / batch.size;
  }
}

}  // namespace quickflate::fast
