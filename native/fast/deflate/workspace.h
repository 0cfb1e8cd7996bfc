// The encoder's large memory. A stream holds one only while it is busy.
#pragma once

#include <vector>

#include "common/pool.h"
#include "fast/deflate/block_coder.h"
#include "fast/deflate/parser.h"
#include "fast/deflate/repeat_detector.h"

namespace quickflate::fast {

// Input is parsed in segments that end at fixed offsets from the last flush, and only once the
// bytes that a segment can look at have arrived. So the way writes were cut cannot show.
constexpr uint32_t kSegment = 16 * kKiB;
constexpr uint32_t kSegmentLookahead = kParserLookahead + kParserOverread;
// The window slides by the period of the stamps, which leaves the index valid.
constexpr uint32_t kSlide = 64 * kKiB;
// A block is closed once it has this many tokens.
constexpr uint32_t kBlockTokens = 24 * kKiB;

// Lets a workspace go back to having indexed a dictionary and nothing else, at the cost of the
// small message that followed it instead of the cost of the dictionary.
class DictionaryMemo {
 public:
  // Call when `index` holds exactly the first `indexedEnd` bytes of `dictionary`, and positions up
  // to `messageEnd`, and no others, are about to be inserted.
  void remember(std::shared_ptr<const Dictionary> dictionary, const HashShape& shape,
                const MatchIndex& index, uint32_t indexedEnd, uint32_t messageEnd);
  // Call once the message is indexed, while `window` still holds it.
  void rewind(MatchIndex& index, const uint8_t* window);
  void forget() { dictionary_.reset(); }

  [[nodiscard]] bool holds(const Dictionary* dictionary, const HashShape& shape,
                           uint32_t indexedEnd) const {
    return rewound_ && dictionary == dictionary_.get() && shape == shape_ && indexedEnd == begin_;
  }

 private:
  std::shared_ptr<const Dictionary> dictionary_;
  HashShape shape_;
  uint32_t begin_ = 0;
  uint32_t end_ = 0;
  bool rewound_ = false;
  // The ring entries that the message overwrites, short and long in turn.
  std::vector<uint16_t> overwritten_;
};

struct Workspace {
  static constexpr uint32_t kMaxSegment = kSegment + kSegmentLookahead;

  // User-provided, so that making one does not zero the arrays.
  Workspace() {}  // NOLINT(modernize-use-equals-default)

  alignas(64) std::array<uint8_t, 2 * kSlide + kMaxSegment + kParserOverread> window;
  MatchIndex index;
  std::array<Token, kBlockTokens + kMaxSegment + kTokenOverwrite> tokens;
  SymbolCounts blockCounts;
  SymbolCounts segmentCounts;
  BlockPlan plan;
  RepeatDetector repeats;
  DictionaryMemo memo;
  // Output that did not fit the caller's buffer.
  Block overflow;
};

using WorkspacePool = Pool<Workspace>;

}  // namespace quickflate::fast
