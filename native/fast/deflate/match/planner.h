#pragma once

#include "fast/deflate/match/levels.h"
#include "fast/deflate/match/plan.h"

namespace quickflate::fast {

// Plans each batch of a stream by what the parts of the search have saved in those before it.
//
// A part that is in use shows its worth as it goes. One that rests is tried on a short batch, ever
// more seldom. A narrow search cannot see what it misses, so it starts afresh when the data
// changes.
class Planner {
 public:
  void start(const Level& level);
  // Call before the first batch, and whenever it is wanted.
  void startAfresh(const Plan& first);
  // Data may also change without changing its price.
  [[nodiscard]] bool wantsFreshStart() const { return age_ >= (hasDrifted_ ? 1 : 32) * patience_; }
  // In place of the main key of the last fresh start.
  void useShortestKey();

  [[nodiscard]] Plan next() const;
  // Call with what came of `next()`, and whether the window held anything before that batch.
  void observe(const Tally& tally, bool hadHistory);

 private:
  [[nodiscard]] bool triesTriples() const;
  [[nodiscard]] bool hasLongerKey() const { return plan_.keyLengths[kMainKeys] > firstKey_; }
  [[nodiscard]] bool mayDeepen() const;
  [[nodiscard]] bool triesDepth() const;
  void judgeLeaps(const Tally& tally, bool hadHistory);
  void judgeDepth();
  void judgeKeys();
  void judgeTriples(const Tally& tally);
  void judgeStride();
  void judgeDrift();

  Level level_ = {};
  // The least age for a fresh start.
  uint32_t patience_ = 0;
  // How long a longer main key goes unquestioned.
  uint32_t keyRest_ = 0;

  // The rest count from the last fresh start, and ages are in bytes.
  Plan plan_;
  uint32_t firstKey_ = 0;
  uint32_t age_ = 0;
  uint32_t triplesDue_ = 0;
  uint32_t depthDue_ = 0;
  uint32_t leapsDue_ = 0;
  // In place of the plan.
  bool leaps_ = false;
  // Of the last batch that was not short.
  bool hasMatches_ = false;
  uint32_t bytesPerMatch_ = 0;
  // The batches since the plan was last judged, which is done when they reach `interval_`.
  Tally recent_;
  uint32_t interval_ = 0;
  Tally overall_;
  // The deepened batches since the deeper search was last judged.
  Tally deepened_;
  // That has found little, so a sparser search may do.
  bool isSettled_ = false;
  uint32_t usualPrice_ = 0;
  // In bits for each KiB, during a trial of leaps.
  uint32_t priceToBeat_ = UINT32_MAX;
  bool hasDrifted_ = false;
};

}  // namespace quickflate::fast
