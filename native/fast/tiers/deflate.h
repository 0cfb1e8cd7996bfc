// The encoder's table for each tier. Each has a file of its own, so that they compile in parallel.
#pragma once

#include "fast/deflate/coding/block_writer.h"
#include "fast/deflate/coding/variety.h"
#include "fast/deflate/kernels.h"
#include "fast/deflate/match/parser.h"
#include "fast/deflate/match/plain_parsers.h"
#include "fast/deflate/optimal/match_tree.h"

namespace quickflate::fast {

DeflateKernels avx2DeflateKernels();
DeflateKernels avx512DeflateKernels();
DeflateKernels neonDeflateKernels();

template <class Cpu, template <size_t> class Coder = TokenCoder>
constexpr DeflateKernels deflateKernelsOf() {
  return {
      .insertPositions = insertPositions<Cpu>,
      .parse = parse<Cpu>,
      .bitsPerByteOf = Cpu::template run<bitsPerByteOf<Cpu>>,
      .mayRepeat = Cpu::template run<mayRepeat<Cpu>>,
      .parseAsRuns = Cpu::template run<parseAsRuns<Cpu>>,
      .parseAsLiterals = Cpu::template run<parseAsLiterals<Cpu>>,
      .estimate = Cpu::template run<estimate<Cpu>>,
      .planBlock = Cpu::template run<planBlock<Cpu>>,
      .writeBlock = Cpu::template run<writeBlock<Coder>>,
      .forOptimal =
          {
              .findAllMatches = Cpu::template run<optimal::findAllMatches<Cpu>>,
              .findShortestPath = Cpu::template run<optimal::findShortestPath<Cpu>>,
              .listTokens = Cpu::template run<optimal::listTokens<Cpu>>,
              .planBlock = Cpu::template run<planBlock<Cpu>>,
          },
  };
}

}  // namespace quickflate::fast
