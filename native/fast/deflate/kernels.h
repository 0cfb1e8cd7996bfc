// The encoder's loops that are compiled once for each CPU tier. fast/tiers/ fills the table in.
#pragma once

#include "fast/deflate/coding/bit_writer.h"
#include "fast/deflate/coding/block_plan.h"
#include "fast/deflate/coding/entropy.h"
#include "fast/deflate/match/repeat_detector.h"
#include "fast/deflate/optimal/kernels.h"

namespace quickflate::fast {

struct DeflateKernels {
  void (*insertPositions)(ParseJob job);
  Tally (*parse)(ParseJob& job);
  uint32_t (*bitsPerByteOf)(Bytes data);
  bool (*mayRepeat)(RepeatDetector& detector, const ParseJob& job);
  void (*parseAsRuns)(ParseJob& job);
  void (*parseAsLiterals)(ParseJob& job);
  Estimate (*estimate)(const SymbolCounts& counts);
  void (*planBlock)(const SymbolCounts& counts, BlockPlan& plan);
  void (*writeBlock)(const BlockPlan* plan, std::span<const Token> tokens, Bytes source,
                     BitWriter& writer);
  optimal::Kernels forOptimal;
};

const DeflateKernels& deflateKernels();

}  // namespace quickflate::fast
