// The loops that are compiled once for each CPU tier. Every tier gives the same results.
#pragma once

#include <optional>

#include "fast/deflate/block_writer.h"
#include "fast/deflate/entropy.h"
#include "fast/deflate/parser.h"
#include "fast/inflate/wide/wide_decoder.h"

namespace quickflate::fast {

struct Kernels {
  const char* name;
  uint32_t (*updateCrc)(uint32_t state, Bytes data);
  uint32_t (*updateAdler)(uint32_t adler, Bytes data);
  void (*insertPositions)(const ParseJob& job);
  void (*parse)(ParseJob& job);
  Estimate (*estimate)(const SymbolCounts& counts);
  void (*planBlock)(const SymbolCounts& counts, BlockPlan& plan);
  void (*writeBlock)(const BlockPlan* plan, std::span<const Token> tokens, BitWriter& writer);
  void (*decodeFast)(BitReader& input, OutputCursor& output, const BlockTables& tables,
                     const History& history, size_t trialBytes);
  // Null where the tier has none.
  decltype(&fast::decodeWide) decodeWide;
};

Kernels portableKernels();
// Nothing where the build or the processor lacks the tier.
std::optional<Kernels> avx2Kernels();
std::optional<Kernels> avx512Kernels();
std::optional<Kernels> armKernels();

// The best tier that this processor runs, unless QUICKFLATE_CPU names a lower one. Chosen once.
const Kernels& kernels();

// A tier's table. `Tier::run<Loop>` calls `Loop` from a function that has the tier's target.
template <class Tier>
constexpr Kernels kernelsOf(const char* name, decltype(Kernels::updateCrc) updateCrc,
                            decltype(Kernels::updateAdler) updateAdler) {
  return {
      .name = name,
      .updateCrc = updateCrc,
      .updateAdler = updateAdler,
      .insertPositions = Tier::template run<insertPositions<Tier>>,
      .parse = Tier::template run<parse<Tier>>,
      .estimate = Tier::template run<estimate>,
      .planBlock = Tier::template run<planBlock<Tier>>,
      .writeBlock = Tier::template run<writeBlock<Tier>>,
      .decodeFast = Tier::template run<decodeFast<Tier>>,
      .decodeWide = nullptr,
  };
}

}  // namespace quickflate::fast
