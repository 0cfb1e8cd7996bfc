#pragma once

#include "fast/deflate/block_sink.h"
#include "fast/deflate/tokenizer.h"

namespace quickflate::fast {

// The raw DEFLATE encoder, for every level and strategy. It works on a copy of its
// input, so its vector loops never touch the caller's memory.
class Deflater final : public Codec {
 public:
  explicit Deflater(WorkspacePool& workspaces) : workspaces_(workspaces) {}

  void start(const Settings& settings) override;
  Result run(Io& io, Flush flush) override;
  void setParams(int level, int strategy) override;
  void park() override;
  void stop() noexcept override;
  [[nodiscard]] size_t memoryUse() const override;

 private:
  // Offsets into the window, in ascending order.
  struct Cursors {
    uint32_t historyBegin = 0;
    uint32_t segmentBegin = 0;
    uint32_t parsed = 0;
    uint32_t filled = 0;
    // The stream position of the window's first byte, modulo 2^32.
    uint32_t origin = 0;
  };

  struct OpenBlock {
    uint32_t tokens = 0;
    // The bytes that it covers, which end at `parsed`.
    size_t span = 0;
    // Set while the block has tokens and more segments may join it.
    uint32_t estimatedBits = 0;
    // Some of its counts are estimates.
    bool isSampled = false;
  };

  void acquireWorkspace();
  void releaseWorkspace() noexcept;
  void fill(Io& io);
  void slide();
  void encodeSegment(MutableBytes& output);
  void encodeFlush(Flush flush, MutableBytes& output);
  Tokenizer::Parsed tokenize(uint32_t stop, uint32_t dataEnd);
  void storeUpTo(uint32_t end);
  void appendSegment(const Tokenizer::Parsed& segment, uint32_t span, MutableBytes& output);
  void closeBlock(uint32_t end, bool isFinal, MutableBytes& output);
  [[nodiscard]] uint32_t reachableBegin() const;

  WorkspacePool& workspaces_;
  std::unique_ptr<Workspace> workspace_;
  // Without a workspace, the window's contents are one of these.
  std::shared_ptr<const Dictionary> dictionary_;
  HeapBytes parked_;

  // Level 0.
  bool onlyStores_ = false;
  bool onlyFixedCodes_ = false;
  uint32_t maxDistance_ = 0;
  uint32_t segmentSize_ = kSegment;
  // No segment has been parsed since the last flush, so the window is the only state.
  bool atFlushPoint_ = true;
  bool finished_ = false;
  Tokenizer tokenizer_;
  Cursors at_;
  OpenBlock block_;
  FlushTracker flushes_;
  BlockSink sink_;
};

}  // namespace quickflate::fast
