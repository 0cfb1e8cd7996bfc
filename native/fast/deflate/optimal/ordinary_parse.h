#pragma once

#include "fast/deflate/workspace.h"

namespace quickflate::fast::optimal {

// Parses a chunk as the highest ordinary level does, for the optimiser to start from.
struct OrdinaryParser {
  // The chunk is what follows `historySize` in `data`. Notes for each of its bytes the distance of
  // its match, or zero, and returns the counts of the symbols.
  SymbolCounts run(Bytes data, size_t historySize, uint16_t* distances) const;

  WorkspacePool& workspaces;
  int windowBits;
  int strategy;
};

}  // namespace quickflate::fast::optimal
