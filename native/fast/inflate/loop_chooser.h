#pragma once

#include "fast/inflate/kernels.h"

namespace quickflate::fast {

// Decides which of the quick loops takes a stretch of a block, and runs it. Each has a cost of
// starting, so it goes by the input that is left and by how long the last blocks and runs were.
class LoopChooser {
 public:
  // What the other loops have for a block when the wide one would start.
  enum class Tables : uint8_t { None, Fixed, Dynamic };

  // Call at the start of a block's tokens, and of each call that goes on with them.
  void plan(const BitReader& input, Tables tables, bool isNewBlock);
  void sawBlockEnd(const BitReader& input) {
    constexpr ptrdiff_t kTinyBlock = 128;
    lastBlockWasTiny_ = input.next - blockBegin_ < kTinyBlock && input.bytesLeft() > kTinyBlock;
  }

  // A block of one token is over sooner than the fast loop has started.
  [[nodiscard]] size_t carefulTokens() const { return lastBlockWasTiny_ ? 2 : 0; }
  [[nodiscard]] bool isWideDue(const BitReader& input) const {
    return input.bytesLeft() < wideBelow_;
  }
  // True if it ended the block.
  bool runWide(BitReader& input, OutputCursor& output, CodeLengths lengths,
               const History& history) {
    wideBelow_ = 0;
    return kernels_.decodeWide(input, output, lengths, history);
  }
  // Both of the fast loop's margins must be free.
  void runFast(BitReader& input, OutputCursor& output, const BlockTables& tables,
               const History& history);
  // For input that is within the fast loop's margin, and most likely holds the end of the block.
  // The output's margin must be free. It takes nothing if the block goes on past the input.
  void runFastOnTail(BitReader& input, OutputCursor& output, const BlockTables& tables,
                     const History& history) const;

 private:
  const InflateKernels& kernels_ = inflateKernels();
  // The last run of the fast loop, or the last coded block, was short, and more input followed it.
  // These outlast a stream, as gzip members can be tiny too.
  bool lastRunWasShort_ = false;
  bool lastBlockWasTiny_ = false;
  // The wide loop gets its turn, once for each block and call, when fewer bytes than this are left.
  size_t wideBelow_ = 0;
  // Where the block's tokens begin, as far as they are in this call's input.
  const uint8_t* blockBegin_ = nullptr;
};

}  // namespace quickflate::fast
