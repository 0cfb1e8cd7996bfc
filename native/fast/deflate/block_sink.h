#pragma once

#include "common/codec.h"
#include "fast/deflate/coding/bit_writer.h"
#include "fast/deflate/coding/block_plan.h"

namespace quickflate::fast {

// Writes blocks in their cheapest form: straight into the caller's buffer when they fit there, and
// otherwise into an overflow buffer from which later calls take them.
class BlockSink {
 public:
  struct Contents {
    std::span<const Token> tokens;
    // The input that the tokens stand for. Empty if the window no longer holds it.
    Bytes source;
    bool isFinal;
    // The types after this one are not allowed.
    BlockType maxType = BlockType::Dynamic;
  };

  void reset() { *this = {}; }

  // True once nothing is left waiting.
  bool drainInto(MutableBytes& output) {
    transfer(waiting_, output);
    return waiting_.empty();
  }
  [[nodiscard]] bool isDrained() const { return waiting_.empty(); }

  // `plan` describes the tokens, and is not read for a block that must be stored.
  void writeBlock(const Contents& block, const BlockPlan& plan, HeapBytes& overflow,
                  MutableBytes& output);
  // For a plan that was made from a sample of the tokens, which stand for `span` bytes. False, with
  // nothing written, if they take much more than it foretold, or more than those bytes.
  bool tryBlock(const Contents& block, size_t span, const BlockPlan& plan, HeapBytes& overflow,
                MutableBytes& output);
  // Writes what follows the last block of a flush.
  void writeFlushMarker(Flush flush, HeapBytes& overflow, MutableBytes& output);

 private:
  template <class Function>
  void write(size_t maxBits, HeapBytes& overflow, MutableBytes& output, Function writeBits);

  BitWriter writer_;
  Bytes waiting_;
};

}  // namespace quickflate::fast
