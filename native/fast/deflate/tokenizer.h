#pragma once

#include "fast/deflate/match/planner.h"
#include "fast/deflate/workspace.h"

namespace quickflate::fast {

// Turns a stream's segments into tokens. It has each batch planned and parsed, and keeps the
// workspace's index fit for the plan.
class Tokenizer {
 public:
  // Positions are offsets into the workspace's window.
  struct Segment {
    // The stream position of the window's first byte.
    uint32_t origin;
    uint32_t historyBegin;
    uint32_t begin;
    // The last match starts before `stop`, and ends by `dataEnd`.
    uint32_t stop;
    uint32_t dataEnd;
    bool endsStream;
    // Set if the history is nothing but this.
    std::shared_ptr<const Dictionary> dictionary;
  };

  struct Parsed {
    uint32_t tokens;
    uint32_t end;
    // The counts come from a sample, which may lack some symbols.
    bool isSampled;
  };

  void start(const Settings& settings);
  void setParams(int level, int strategy);
  // The workspace has been given up, and the window will move.
  void park();
  // The window has moved down by this much.
  void slide(uint32_t distance);
  void sawFlush(Flush flush);

  // Leaves the tokens at `first`, and their counts in `workspace.segmentCounts`.
  Parsed run(Workspace& workspace, const Segment& segment, Token* first);
  // Call with the estimate of the last segment, where one is made.
  void learn(const SymbolCounts& counts, const Estimate& estimate, uint32_t span);

 private:
  [[nodiscard]] ParseJob jobFor(Workspace& workspace, const Segment& segment, Token* first) const;
  void parseWithMatches(Workspace& workspace, const Segment& segment, ParseJob& job);
  void prepare(Workspace& workspace, const Segment& segment, ParseJob& job);
  Plan firstPlan(const Level& level, const ParseJob& job);
  std::optional<Plan> secondPlan(const ParseJob& job, const Tally& tally);
  void parseBatches(ParseJob& job);
  Tally parseBatch(ParseJob& job) const;
  void fitTable(Table which, const ParseJob& job) const;
  [[nodiscard]] uint32_t minMatch(const Plan& plan) const;

  int level_ = kDefaultLevel;
  int strategy_ = kDefaultStrategy;
  uint32_t maxDistance_ = 0;
  uint32_t maxHashBits_ = 0;

  // The rest describe the indexes, and hold only once they are prepared.
  bool isPrepared_ = false;
  // Set from parking an indexed stream until its next whole segment.
  bool wasParked_ = false;
  Planner planner_;
  // How far back the search will come to reach.
  uint32_t reach_ = 0;
  // There was too little data to choose the main key by.
  bool isKeyAGuess_ = false;
  uint32_t indexed_ = 0;

  // The last segment had next to no matches, which is the best guess for the next.
  bool isInNoise_ = false;
  Costs costs_ = kInitialCosts;
};

}  // namespace quickflate::fast
