#pragma once

#include <deque>

#include "session/content_cuts.h"
#include "session/crew.h"

namespace quickflate {

// A raw encoder that compresses pieces of its input on several threads. Each piece starts from the
// window before it and ends on a byte boundary, so together they are one ordinary stream. Pieces
// are cut by size and flushes, and for `rsyncable` by content, so the number of threads does not
// show in the output. For BGZF it writes the frames too, and a piece is a few whole members.
class ParallelEncoder final : public Codec {
 public:
  explicit ParallelEncoder(Engines& engines) : engines_(engines) {}
  ~ParallelEncoder() override { stop(); }

  void start(const Settings& settings) override;
  Result run(Io& io, Flush flush) override;
  void setParams(int level, int strategy) override;
  void park() override { spare_.clear(); }
  void stop() noexcept override;
  [[nodiscard]] size_t memoryUse() const override;

 private:
  struct Piece;

  void fill(Io& io);
  void submit(Flush flush);
  std::shared_ptr<Piece> freshPiece();

  Engines& engines_;
  // Its dictionary is the window before the piece being filled.
  Settings settings_;
  size_t maxInFlight_ = 0;
  std::shared_ptr<Crew> crew_;
  std::shared_ptr<Piece> filling_;
  // In stream order.
  std::deque<std::shared_ptr<Piece>> inFlight_;
  std::vector<std::shared_ptr<Piece>> spare_;
  // Null unless the stream is rsyncable.
  std::unique_ptr<ContentCuts> cuts_;
  // The piece being filled takes no more.
  bool isAtCut_ = false;
  FlushTracker flushes_;
  bool finished_ = false;
};

}  // namespace quickflate
