// What the parser is given, and the lists that its stages hand to each other.
#pragma once

#include <vector>

#include "codec/codec.h"
#include "fast/deflate/comparison.h"
#include "fast/deflate/levels.h"
#include "fast/deflate/tokens.h"

namespace quickflate::fast {

// Input is parsed in batches of this size, each of which goes through all the stages.
constexpr uint32_t kBatch = 4 * kKiB;
// The most lanes that any tier has.
constexpr uint32_t kMaxLanes = 16;
// How far past `dataEnd` the parser may read. Those bytes must not depend on earlier jobs.
constexpr uint32_t kParserOverread = 2 * kCompareWidth;
// How far before the window it may read. Those bytes must always be the same.
constexpr uint32_t kParserUnderread = kCompareWidth;
// How far past `stop` a match may end.
constexpr uint32_t kParserLookahead = kMaxMatch;

// An entry is a position in the stream, plus the hash of its gram times 2^16. Subtracting the entry
// that it displaces thus gives a distance if the hashes agree, and nearly always a number too large
// for one if not. Output must not depend on earlier jobs, so the tables start cleared.
struct MatchIndex {
  struct Change {
    uint32_t slot;
    uint32_t before;
  };

  static constexpr uint32_t kAllLiterals = 256;

  Effort effort;
  // How many tokens the last batch had for every 256 bytes.
  uint32_t tokenRate;
  // The stream position of the window's first byte.
  uint32_t origin;
  // If set, receives what it takes to undo the insertions. It must have the capacity.
  std::vector<Change>* undoLog;
  // Of one table after the other.
  alignas(64) std::array<uint32_t, kMaxSlots> entries;

  void reset(const Effort& newEffort) {
    effort = newEffort;
    tokenRate = kAllLiterals;
    origin = 0;
    undoLog = nullptr;
    std::memset(entries.data(), 0x80, effort.slots() * sizeof(uint32_t));
  }
};

// Positions in these lists count from the start of the batch.
struct ParseLists {
  // Stages pad a list with up to two vectors, and a last one may be read past that.
  using List = std::array<uint32_t, kBatch + 3 * kMaxLanes>;
  // Indexing is skipped for whole blocks of this many positions.
  static constexpr uint32_t kBlock = kMaxLanes;
  using BlockList = std::array<uint32_t, kBatch / kBlock + 2 * kMaxLanes>;

  // The furthest end of the long matches that start by each block's start.
  alignas(64) BlockList reachByBlock;
  // The starts of the blocks that no long match covers.
  BlockList openBlocks;
  // The merit of the best match that starts at each position, or zero.
  List meritByStart;
  // The last four are named for what the stages hand on. Within a stage they are scratch as well.
  // A candidate is a position, and in the upper half the earlier one that it may repeat, with a
  // sign.
  List candidates;
  // Of matches.
  List starts;
  List merits;
  List ends;
};

struct ParseJob {
  // Positions are offsets into this.
  const uint8_t* window;
  uint32_t historyBegin;
  uint32_t maxDistance;
  MatchIndex* index;
  ParseLists* lists;
  // Positions from `begin` to `stop` are indexed, and no match passes `dataEnd`.
  uint32_t begin;
  uint32_t stop;
  uint32_t dataEnd;
  // In sixteenths of a bit.
  uint32_t literalCost;
  // Both advance. The position starts at `begin` or after it, and ends at `stop` or after it.
  uint32_t position;
  Token* tokens;
};

// One batch of a job.
struct Batch {
  QF_INLINE Batch(const ParseJob& job, uint32_t begin)
      : bytes(job.window + begin),
        streamPosition(job.index->origin + begin),
        size(std::min(kBatch, job.stop - begin)),
        dataEnd(std::min(job.dataEnd - begin, size + kParserLookahead)),
        history(begin - job.historyBegin),
        maxDistance(job.maxDistance),
        literalCost(job.literalCost) {}

  [[nodiscard]] QF_INLINE uint32_t blockCount() const {
    return (size + ParseLists::kBlock - 1) / ParseLists::kBlock;
  }

  const uint8_t* bytes;
  uint32_t streamPosition;
  uint32_t size;
  uint32_t dataEnd;
  // How many bytes before it a match may refer to, but for `maxDistance`.
  uint32_t history;
  uint32_t maxDistance;
  uint32_t literalCost;
};

}  // namespace quickflate::fast
