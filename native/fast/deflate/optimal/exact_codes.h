#pragma once

#include "fast/deflate/coding/block_plan.h"

namespace quickflate::fast::optimal {

// As chooseLengths, but no code within `maxBits` is cheaper.
uint32_t chooseExactLengths(std::span<const uint32_t> counts, uint32_t maxBits, uint8_t* lengths);

// As planBlock, with exact codes.
void planExactly(const SymbolCounts& counts, BlockPlan& plan);

// Also tries codes that cost a little more, but are cheaper to describe.
void planWithCheapHeader(const SymbolCounts& counts, BlockPlan& plan);

}  // namespace quickflate::fast::optimal
