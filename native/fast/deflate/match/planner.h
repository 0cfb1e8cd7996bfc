#pragma once

#include "fast/deflate/match/levels.h"
#include "fast/deflate/match/plan.h"

namespace quickflate::fast {

// Plans each batch of a stream by what the parts of the search have saved in those before it. It
// keeps the tallies and the calendar, and verdicts.h draws the conclusions.
//
// A part that is in use shows its worth as it goes. One that rests is tried on a short batch, ever
// more seldom. A narrow search cannot see what it misses, so a batch that does much worse than
// those before it is parsed again after a fresh start.
class Planner {
 public:
  // `level` must outlive the stream.
  void start(const Level& level, const Plan& first);
  void startAfresh(const Plan& first);

  [[nodiscard]] const Level& level() const { return *level_; }
  // Whether a fresh start is due before the next batch.
  [[nodiscard]] bool isOutdated() const;
  [[nodiscard]] Plan next() const;
  // Whether what came of `next()` suggests other data, and a fresh start can be afforded.
  [[nodiscard]] bool doubts(const Tally& tally) const;
  // Call with what came of `next()` if it is kept, and whether the window held anything before it.
  void observe(const Tally& tally, bool hadHistory);

 private:
  // All that was learnt since the last fresh start. Ages are in bytes.
  struct Findings {
    Plan plan;
    // In place of the plan.
    bool leaps = false;
    // A trial of depth has found little, so a sparser search may do.
    bool isSettled = false;
    uint32_t age = 0;
    uint32_t triplesDue = 0;
    uint32_t depthDue = 0;
    uint32_t leapsDue = 0;
    // Of the last batch that was not short.
    uint32_t bytesPerMatch = 0;
    // Short batches gather here until they are enough to compare with `usual`, which is all before
    // them, the older ever fainter.
    Tally latest = {};
    Tally usual = {};
    // The two have differed, in either direction.
    bool hasDrifted = false;
    // The batches since the plan was last judged, which is done when they reach `interval`.
    Tally recent = {};
    uint32_t interval = kBatch;
    Tally overall = {};
    // The deepened batches since the deeper search was last judged.
    Tally deepened = {};
  };

  [[nodiscard]] bool canStartAfresh() const;
  [[nodiscard]] bool triesTriples() const;
  [[nodiscard]] bool mayDeepen() const { return level_->depth > 0 && now_.plan.stride == 1; }
  [[nodiscard]] bool triesDepth() const;
  void judgeLeaps(const Tally& tally, bool hadHistory);
  void judgeTriples(const Tally& tally);
  void judgeDrift();
  void judgeDepth();
  void judgeRecent();

  const Level* level_ = nullptr;
  // Each byte adds one, and a fresh start takes many.
  uint32_t credit_ = 0;
  Findings now_;
};

}  // namespace quickflate::fast
