// The loops of `optimal` that are compiled once for each CPU tier.
#pragma once

#include "fast/deflate/coding/block_plan.h"
#include "fast/deflate/optimal/shortest_path.h"

namespace quickflate::fast::optimal {

struct Kernels {
  void (*findAllMatches)(Bytes data, uint32_t begin, const MatchRules& rules, const uint16_t* known,
                         const TreeMemory& memory, MatchList list);
  void (*findShortestPath)(PathJob job);
  Token* (*listTokens)(PathJob job, Token* tokens);
  void (*planBlock)(const SymbolCounts& counts, BlockPlan& plan);
};

const Kernels& kernels();

}  // namespace quickflate::fast::optimal
