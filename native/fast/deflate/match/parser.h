// Turns input into tokens.
//
// A parser that searches where its last match ended waits on loads and mispredicts its branches.
// This one first finds all the matches in a batch and then picks among them. Each stage is a loop
// over a list, nearly free of branches, and most of them work on a vector of entries at a time.
#pragma once

#include "fast/deflate/match/chooser.h"
#include "fast/deflate/match/greedy_parser.h"
#include "fast/deflate/match/indexer.h"
#include "fast/deflate/match/merger.h"
#include "fast/deflate/match/path_chooser.h"

namespace quickflate::fast {

// One table lists its matches in the order of their keys. Where a later one starts as early, it
// has both keys, and is thus the longer. This takes the rank of the earlier one.
template <class Lanes>
QF_INLINE void dropOvertaken(ParseLists& lists, uint32_t count) {
  QF_TIMED("encode: merge");
  Lanes(kBatch).store(&lists.starts[count]);
  Lanes earliest = 0;
  for (uint32_t i = (count + Lanes::kLanes - 1) / Lanes::kLanes * Lanes::kLanes; i > 0;) {
    i -= Lanes::kLanes;
    const Lanes earliness = Lanes(kBatch) - Lanes::load(&lists.starts[i]);
    const auto isOvertaken = earliness <= earliness.reversed().largestBefore(earliest).reversed();
    Lanes::load(&lists.ranks[i]).butWhere(isOvertaken, 0).store(&lists.ranks[i]);
  }
}

// Calls `take(count)` for each table, with its matches in the lists.
template <class Cpu, class Function>
QF_INLINE void findMatches(const Batch& batch, const Effort& effort, ParseJob& job, Function take) {
  ParseLists& lists = *job.lists;
  std::span<const uint32_t> cells = listAllCells<Cpu>(batch, lists);
  uint32_t count = 0;
  uint32_t firstSlot = 0;
  for (const HashTable& table : effort.tables) {
    if (table.keyLength == 0) break;
    if (count > 0) cells = MatchMerger<Cpu>(batch, lists).openCellsAfter(count);
    count = Indexer<Cpu>(batch, *job.index, table, firstSlot).run(cells, lists.candidates.data());
    if (table.keyLength == 4) job.tally.candidates += count;
    count = MatchMeasurer<Cpu>(batch, lists).run(count);
    take(count);
    firstSlot += table.slots();
  }
}

// How an adaptive level goes on, by the tokens that the last batch had for every 256 bytes.
namespace adaptive {

// Raising any of these gains speed and costs size.
constexpr uint32_t kGreedyBelow = 24;
// Where there are very few keys, the nearest is a poor source, and the greedy parser's sparse
// table does far better. Only trying it now and then shows that.
constexpr uint32_t kTryGreedyBelow = 64;
constexpr uint32_t kPeaksBelow = 116;

QF_INLINE bool goesGreedy(const Batch& batch, const MatchIndex& index) {
  const bool isTrial = batch.streamPosition / kBatch % 16 == 4;
  // That parser needs a byte of history, and keeps no log.
  return index.tokenRate < (isTrial ? kTryGreedyBelow : kGreedyBelow) && batch.history > 0 &&
         index.undoLog == nullptr;
}

}  // namespace adaptive

// Goes on from `position` to the end of the batch or past it, and returns where it got to.
template <class Cpu>
QF_INLINE uint32_t parseBatch(const Batch& batch, uint32_t position, ParseJob& job) {
  MatchIndex& index = *job.index;
  Effort effort = index.effort;
  if (effort.isAdaptive) {
    if (adaptive::goesGreedy(batch, index))
      return parseGreedily<Cpu>(batch, index, position, job.tokens, job.tally.matches);
    Sampling& sampling = effort.tables[0].sampling;
    if (index.tokenRate < adaptive::kPeaksBelow && sampling == Sampling::Rises)
      sampling = Sampling::Peaks;
  }
  ParseLists& lists = *job.lists;
  const MatchMerger<Cpu> merger(batch, lists);
  const bool merges = effort.tables[1].keyLength > 0 || job.path != nullptr;
  if (merges) merger.clear();
  uint32_t count = 0;
  findMatches<Cpu>(batch, effort, job, [&](uint32_t found) QF_INLINE_LAMBDA {
    count = found;
    if (merges) merger.add(found);
  });
  if (job.path != nullptr && job.path->hasPrices) {
    return PathChooser<Cpu>(batch, lists, *job.path).run(position, job.tokens, job.tally.matches);
  }
  if (merges) {
    count = merger.listBest();
  } else {
    dropOvertaken<typename Cpu::Lanes>(lists, count);
  }
  return MatchChooser<Cpu>(batch, *job.lists).run(count, position, job.tokens, job.tally.matches);
}

template <class Cpu>
QF_INLINE void parse(ParseJob& job) {
  for (uint32_t begin = job.begin; begin < job.stop; begin += kBatch) {
    Batch batch(job, begin);
    // Real prices will decide, so no match is too short to be kept.
    if (job.path != nullptr && job.path->hasPrices) batch.literalCost = 16 * kBit;
    const Token* const first = job.tokens;
    job.position = begin + parseBatch<Cpu>(batch, job.position - begin, job);
    QF_ASSERT(job.position >= begin + batch.size && job.position <= job.dataEnd);
    if (job.path != nullptr && !job.path->keepsPrices) learnPrices({first, job.tokens}, *job.path);
    job.index->tokenRate = static_cast<uint32_t>(job.tokens - first) * 256 / batch.size;
  }
}

}  // namespace quickflate::fast
