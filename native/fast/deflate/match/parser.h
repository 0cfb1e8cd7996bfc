// Turns input into tokens.
//
// A parser that searches where its last match ended waits on loads and mispredicts its branches.
// This one first finds all the matches in a batch and then picks among them. Each stage is a loop
// over a list, nearly free of branches, and most of them work on a vector of entries at a time.
#pragma once

#include "fast/deflate/match/chooser.h"
#include "fast/deflate/match/greedy_parser.h"
#include "fast/deflate/match/indexer.h"
#include "fast/deflate/match/measurer.h"
#include "fast/deflate/match/merger.h"
#include "fast/deflate/match/token_maker.h"

namespace quickflate::fast {

// Leaves the frontier of the matches that the tables find in the lists, and returns its size.
template <class Cpu>
QF_INLINE uint32_t findMatches(const Batch& batch, const Effort& effort, ParseJob& job) {
  ParseLists& lists = *job.lists;
  const MatchMerger<Cpu> merger(batch, lists);
  const bool merges = effort.hasSeveralTables();
  if (merges) merger.clear();
  std::span<const uint32_t> cells = listCells<Cpu>(batch, effort, lists);
  uint32_t count = 0;
  uint32_t firstSlot = 0;
  for (const HashTable& table : effort.tables) {
    if (table.keyLength == 0) break;
    if (count > 0) cells = merger.openCellsAfter(count);
    count = Indexer<Cpu>(batch, *job.index, table, firstSlot).run(cells, lists.candidates.data());
    job.tally.candidates += count;
    count = MatchMeasurer<Cpu>(batch, lists).run(count);
    if (merges) merger.add(count);
    firstSlot += table.slots();
  }
  return merges ? merger.listFrontier() : count;
}

// How an adaptive level goes on, by the tokens that the last batch had for every 256 bytes.
namespace adaptive {

// Raising any of these gains speed and costs size.
constexpr uint32_t kGreedyBelow = 24;
// Where there are very few keys, the nearest is a poor source, and the greedy parser's few
// entries do far better. Only trying it now and then shows that.
constexpr uint32_t kTryGreedyBelow = 64;
// Machine code has many tokens and dear literals, and most of its matches are too short for Peaks.
constexpr uint32_t kRisesAbove = 116;
constexpr uint32_t kDearLiteral = 7 * kBit;

QF_INLINE Sampling samplingOf(const Batch& batch, const MatchIndex& index) {
  const Sampling usual = index.effort.tables[0].sampling;
  const bool isCode = index.tokenRate > kRisesAbove && batch.costs.literal > kDearLiteral;
  return usual == Sampling::Peaks && isCode ? Sampling::Rises : usual;
}

QF_INLINE bool goesGreedy(const Batch& batch, const MatchIndex& index) {
  const bool isTrial = batch.streamPosition / kBatch % 16 == 4;
  // That parser keeps no log.
  return index.tokenRate < (isTrial ? kTryGreedyBelow : kGreedyBelow) && index.undoLog == nullptr;
}

}  // namespace adaptive

// Goes on from `position` to the end of the batch or past it, and returns where it got to.
template <class Cpu>
QF_INLINE uint32_t parseBatch(const Batch& batch, uint32_t position, ParseJob& job) {
  MatchIndex& index = *job.index;
  Effort effort = index.effort;
  if (effort.isAdaptive) {
    if (adaptive::goesGreedy(batch, index))
      return parseGreedily<Cpu>(batch, index, position, job.tokens, job.tally);
    effort.tables[0].sampling = adaptive::samplingOf(batch, index);
  }
  const uint32_t found = findMatches<Cpu>(batch, effort, job);
  const uint32_t chosen = effort.hasSeveralTables()
                              ? MatchChooser<Cpu, 7>(batch, *job.lists, found).run(position)
                              : MatchChooser<Cpu>(batch, *job.lists, found).run(position);
  return makeTokens<Cpu>(batch, chosen, position, job);
}

template <class Cpu>
QF_INLINE void parse(ParseJob& job) {
  for (uint32_t begin = job.begin; begin < job.stop; begin += kBatch) {
    const Batch batch(job, begin);
    const Token* const first = job.tokens;
    job.position = begin + parseBatch<Cpu>(batch, job.position - begin, job);
    QF_ASSERT(job.position >= begin + batch.size && job.position <= job.dataEnd);
    job.index->tokenRate = static_cast<uint32_t>(job.tokens - first) * 256 / batch.size;
  }
}

}  // namespace quickflate::fast
