// The encoder's large memory. A stream holds one only while it is busy.
#pragma once

#include <vector>

#include "common/pool.h"
#include "fast/deflate/coding/block_plan.h"
#include "fast/deflate/match/parse_job.h"
#include "fast/deflate/match/repeat_detector.h"

namespace quickflate::fast {

// Input is parsed in segments that end at fixed offsets from the last flush, and only once the
// bytes that a segment can look at have arrived. So the way writes were cut cannot show. Blocks end
// only between segments: smaller ones follow the data more closely, for more estimates.
constexpr uint32_t kSegment = 16 * kKiB;
// A low memLevel makes zlib's blocks short, which pays on data that keeps changing. Here it only
// lets them be.
constexpr uint32_t segmentSizeOf(int memLevel) {
  return kSegment >> std::clamp(7 - memLevel, 0, 3);
}
constexpr uint32_t kSegmentLookahead = kParserLookahead + kParserOverread;
// The window slides by the period of the repeat detector's stamps, which leaves them valid.
constexpr uint32_t kSlide = 64 * kKiB;
// A block is closed once it has this many tokens. More save headers, and take memory.
constexpr uint32_t kBlockTokens = 32 * kKiB;

// Lets a workspace go back to having indexed a dictionary and nothing else, at the cost of the
// small message that followed it instead of the cost of the dictionary.
class DictionaryMemo {
 public:
  // An index holds the first `indexedEnd` bytes of `dictionary`, entered under `plan`.
  struct State {
    // Weak, as a workspace may lie in its pool for good and a dictionary may be of any size.
    std::weak_ptr<const Dictionary> dictionary;
    uint32_t indexedEnd = 0;
    uint32_t hashBits = 0;
    Plan plan;
  };

  // Call when `index` is in that state. It then logs the insertion of up to `positions` more.
  void remember(const State& state, uint32_t positions, MatchIndex& index);
  // Takes the message out of the index. False if that would not give the state described.
  bool rewind(const State& state) const;
  void forget() { state_.dictionary.reset(); }

 private:
  State state_;
  std::vector<MatchIndex::Change> changes_;
};

struct Workspace {
  static constexpr uint32_t kMaxSegment = kSegment + kSegmentLookahead;

  // The arrays are left as they are, so that only the pages in use become resident.
  Workspace() { std::fill_n(windowWithLead.begin(), kLead, uint8_t{0}); }

  static constexpr size_t kLead = kParserUnderread;
  static_assert(kLead % 64 == 0, "The window starts on a cache line.");
  // The indexer hashes whole vectors of cells, and ignores those past the data.
  static constexpr size_t kTail = kParserOverread + size_t{kMaxStride} * kMaxLanes;

  [[nodiscard]] MutableBytes window() { return MutableBytes(windowWithLead).subspan(kLead); }

  using Window = std::array<uint8_t, kLead + 2 * kSlide + kMaxSegment + kTail>;

  MatchIndex index;
  ParseLists lists;
  BlockPlan plan;
  Fenced<SymbolCounts> blockCounts;
  Fenced<SymbolCounts> segmentCounts;
  alignas(64) Fenced<Window> windowWithLead;
  Fenced<std::array<Token, kBlockTokens + kMaxSegment + kTokenOverread>> tokens;
  Fenced<RepeatDetector> repeats;
  DictionaryMemo memo;
  // Output that did not fit the caller's buffer.
  HeapBytes overflow;
};

using WorkspacePool = Pool<Workspace>;

}  // namespace quickflate::fast
