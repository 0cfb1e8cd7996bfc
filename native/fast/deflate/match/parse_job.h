// What the parser is given, and the lists that its stages hand to each other.
#pragma once

#include <vector>

#include "common/codec.h"
#include "fast/deflate/match/chain_index.h"
#include "fast/deflate/match/costs.h"
#include "fast/deflate/match/finder.h"
#include "simd/comparison.h"
#include "simd/halves.h"

namespace quickflate::fast {

// Input is parsed in batches of this size, each of which goes through all the stages. Larger ones
// spread the cost of starting a stage, until their lists no longer fit the nearest cache.
constexpr uint32_t kBatch = 4 * kKiB;
constexpr uint32_t kMaxLanes = kRowSize;
// How far past `dataEnd` the parser may read. Those bytes must not depend on earlier jobs.
constexpr uint32_t kParserOverread = 2 * kCompareWidth;
// How far before the window it may read. Those bytes must always be the same.
constexpr uint32_t kParserUnderread = kCompareWidth;
// How far past `stop` a match may end.
constexpr uint32_t kParserLookahead = kMaxMatch;

// An entry is a position in the stream, plus the hash of its key times 2^16. Subtracting the entry
// that it displaces thus gives a distance if the hashes agree, and nearly always a number too large
// for one if not. Output must not depend on earlier jobs, so the tables start cleared.
struct MatchIndex {
  struct Change {
    uint32_t slot;
    uint32_t before;
  };

  static constexpr uint32_t kAllLiterals = 256;
  // Belongs to no table, and holds zero.
  static constexpr uint32_t kSpareSlot = kMaxSlots;

  Effort effort;
  // How many tokens the last batch had for every 256 bytes.
  uint32_t tokenRate;
  // If set, receives what it takes to undo the insertions. It must have the capacity.
  std::vector<Change>* undoLog;
  // Of one table after the other.
  alignas(64) Fenced<std::array<uint32_t, kMaxSlots + 1>> entries;

  void reset(const Effort& newEffort) {
    effort = newEffort;
    tokenRate = kAllLiterals;
    undoLog = nullptr;
    std::memset(entries.data(), kEmptyEntryByte, effort.slots() * sizeof(uint32_t));
    entries[kSpareSlot] = 0;
  }
};

// A candidate is a position in the batch, and in the high half its source: the earlier position
// that it may repeat, which is negative before the batch.
namespace candidate {

template <class Lanes>
QF_INLINE Lanes of(const Lanes& positions, const Lanes& distances) {
  return joinHalves(positions, positions - distances);
}

template <class Lanes>
QF_INLINE Lanes positionOf(const Lanes& candidates) {
  return lowHalves(candidates);
}

template <class Lanes>
QF_INLINE Lanes distanceOf(const Lanes& candidates) {
  return lowHalves(candidates - highHalves(candidates));
}

// Its position and its source, from `bytes`. Two loads are quicker than taking the word apart.
QF_INLINE std::pair<const uint8_t*, const uint8_t*> placesOf(const uint32_t& candidate,
                                                             const uint8_t* bytes) {
  const auto* const halves = reinterpret_cast<const uint8_t*>(&candidate);
  return {bytes + load<uint16_t>(halves), bytes + load<int16_t>(halves + 2)};
}

}  // namespace candidate

// Positions in these lists count from the start of the batch.
struct ParseLists {
  // Stages pad a list with up to two vectors, and a last one may be read past that.
  using List = std::array<uint32_t, kBatch + 3 * kMaxLanes>;
  // Indexing is skipped for whole cells: this many positions.
  static constexpr uint32_t kCell = kMaxLanes;
  using CellList = std::array<uint32_t, kBatch / kCell + 2 * kMaxLanes>;
  // How many rows a strand shares with the next. More cost time, and fewer leave some out of step.
  static constexpr uint32_t kOverlap = 8;
  // With a spare row in front.
  using Table = std::array<uint32_t, kBatch + (1 + kOverlap) * kRowSize>;

  // The furthest end of the long matches that start by each cell's start.
  alignas(64) Fenced<CellList> reachByCell;
  // The starts of the cells that no long match covers.
  Fenced<CellList> openCells;
  // The rank of the best match that starts at each position, or zero.
  Fenced<List> bestByStart;
  // For each long match: its first whole cell, and in the high half its end.
  Fenced<List> longMatches;

  // See candidate::.
  Fenced<List> candidates;
  // For each candidate, a bit for each equal byte around it.
  Fenced<List> equalBytes;
  // The indexes of the candidates that go on past a comparison.
  Fenced<List> unsettled;
  // For those candidates only, how many bytes are equal from the key on, and before it.
  Fenced<List> ahead;
  Fenced<List> behind;

  // For each match. The stages drop matches from these in place.
  Fenced<List> starts;
  Fenced<List> ranks;
  Fenced<List> distanceTokens;
  // See MatchChooser. Those that it does not take become zero.
  Fenced<List> steps;
  // For each match that is taken: its start, and in the high half its end.
  Fenced<List> spans;

  // The steps in strands, their limits, and those that are taken.
  Fenced<Table> stepTable;
  Fenced<Table> limitTable;
  Fenced<Table> takenTable;
};

struct ParseJob {
  // Positions are offsets into this.
  const uint8_t* window;
  uint32_t historyBegin;
  uint32_t maxDistance;
  // The stream position of the window's first byte.
  uint32_t origin;
  MatchIndex* index;
  ChainIndex* chains;
  ChainSearch search;
  ParseLists* lists;
  // Positions from `begin` to `stop` are indexed, and no match passes `dataEnd`.
  uint32_t begin;
  uint32_t stop;
  uint32_t dataEnd;
  const Costs* costs;
  uint32_t minMatch;
  // Whether it pays to look for runs, which need no indexing.
  bool hasRuns;
  // These advance. The position starts at `begin` or after it, and ends at `stop` or after it.
  uint32_t position;
  Token* tokens;
  Tally tally;
  // How far the chains reach.
  uint32_t chained;

  // For indexing history.
  [[nodiscard]] ParseJob over(uint32_t newBegin, uint32_t newStop) const {
    ParseJob job = *this;
    job.begin = newBegin;
    job.stop = job.dataEnd = newStop;
    return job;
  }
};

// One batch of a job.
struct Batch {
  QF_INLINE Batch(const ParseJob& job, uint32_t begin)
      : bytes(job.window + begin),
        streamPosition(job.origin + begin),
        size(std::min(kBatch, job.stop - begin)),
        dataEnd(std::min(job.dataEnd - begin, size + kParserLookahead)),
        history(begin - job.historyBegin),
        maxDistance(job.maxDistance),
        costs(*job.costs),
        minMatch(job.minMatch),
        hasRuns(job.hasRuns) {
    QF_ASSERT(job.historyBegin <= begin && begin < job.stop && job.stop <= job.dataEnd);
  }

  [[nodiscard]] QF_INLINE uint32_t cellCount() const {
    return (size + ParseLists::kCell - 1) / ParseLists::kCell;
  }

  const uint8_t* bytes;
  uint32_t streamPosition;
  uint32_t size;
  uint32_t dataEnd;
  // How many bytes before it a match may refer to, but for `maxDistance`.
  uint32_t history;
  uint32_t maxDistance;
  const Costs& costs;
  uint32_t minMatch;
  bool hasRuns;
};

}  // namespace quickflate::fast
