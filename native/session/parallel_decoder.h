#pragma once

#include "session/crew.h"

namespace quickflate {

// Decodes BGZF members on several threads, each straight from its place in the input to its place
// in the output. It keeps nothing between calls and reports no error: whatever is cut short, does
// not fit or is not as stated is left to the ordinary decoder. So the outcome is that of one
// thread.
class ParallelDecoder {
 public:
  ParallelDecoder(Engines& engines, unsigned threads)
      : crew_(std::make_shared<Crew>(engines, threads)) {}

  // At the start of a member. Advances `io` past whole members, and returns whether it took any.
  bool run(const Settings& settings, Io& io);

 private:
  struct Batch;
  struct Worker;

  std::shared_ptr<Crew> crew_;
  // After a false size it stays out, or each member might cost a whole batch.
  bool wasMisled_ = false;
};

}  // namespace quickflate
