// Hands decoded literals and matches to the SequenceWriter.
#pragma once

#include "fast/inflate/sequence_writer.h"
#include "fast/inflate/wide/token_reader.h"
#include "simd/avx512_tier.h"

namespace quickflate::fast::wide {

QF_WIDE void listRuns(Sequences& found, size_t width) {
  constexpr uint16_t kIrregular = UINT16_MAX;
  const U16x32 laneBefore = U16x32::indexes() + (U16x32::kLanes - 1);
  U16x32 earlierEnds = 0;
  for (size_t i = 0, count = found.matchCount; i < count; i += U16x32::kLanes) {
    const U16x32 ends = U16x32::load(&found.literalsEnds[i]);
    const U16x32 sizes = ends - VectorPair<uint16_t>{earlierEnds, ends}[laneBefore];
    const U16x32 lengths = U16x32::load(&found.lengths[i]);
    const __mmask32 isIrregular =
        (lengths > width) | (sizes + lengths > U16x32::load(&found.distances[i]));
    sizes.butWhere(isIrregular, kIrregular).store(&found.runs[i]);
    earlierEnds = ends;
  }
  found.runs[found.matchCount] = kIrregular;
}

// Returns how many tokens were written.
QF_WIDE size_t writeTokens(Sequences& found, OutputCursor& output, const History& history) {
  size_t longMatches = 0;
  for (size_t i = 0; i < found.matchCount; i += U16x32::kLanes) {
    const __mmask32 isMatch = U16x32::indexes() + i < found.matchCount;
    longMatches += countOf((U16x32::load(&found.lengths[i]) > 32) & isMatch);
  }
  // Copying more than most matches need is cheaper than a branch that goes either way.
  const bool isWide = 12 * longMatches > found.matchCount;
  listRuns(found, isWide ? 64 : 32);
  const Written written = isWide ? writeSequences<Avx512Tier, 64>(found, output, history)
                                 : writeSequences<Avx512Tier, 32>(found, output, history);
  return written.literals + written.matches;
}

}  // namespace quickflate::fast::wide
