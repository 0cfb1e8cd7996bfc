// The decoder's loops that are compiled once for each CPU tier. fast/tiers/ fills the table in.
#pragma once

#include "fast/inflate/fast_loop.h"

namespace quickflate::fast {

struct InflateKernels {
  void (*decodeFast)(BitReader& input, OutputCursor& output, const BlockTables& tables,
                     const History& history, size_t bytes);
  void (*decodeRecords)(BitReader* input, OutputCursor* output, const BlockCodes* codes,
                        const History* history);
  // Null where the tier has none.
  bool (*decodeWide)(BitReader& input, OutputCursor& output, CodeLengths lengths,
                     const History& history);
};

const InflateKernels& inflateKernels();

}  // namespace quickflate::fast
