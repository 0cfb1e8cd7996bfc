// Decodes the long stretches of a block, in stages that have next to no branches. Like the fast
// loop, it stops in front of whatever is unusual.
#pragma once

#include "fast/inflate/cursors/leg_reader.h"
#include "fast/inflate/sequence_writer.h"

namespace quickflate::fast::cursors {

// Returns how many symbols were written.
template <class Cpu>
QF_INLINE size_t writeLeg(const LegTokens& tokens, OutputCursor& output, const History& history) {
  if (tokens.width == 16) return writeSequences<Cpu, 16>(tokens, output, history).literals;
  if (tokens.width == 32) return writeSequences<Cpu, 32>(tokens, output, history).literals;
  return writeSequences<Cpu, 64>(tokens, output, history).literals;
}

template <class Cpu>
QF_INLINE void decode(BitReader* input, OutputCursor* output, const BlockTables* tables,
                      const History* history) {
  // For each cursor. The rest of its list is for where symbols turn out shorter than expected.
  constexpr size_t kSymbolsPerStride = kMaxSymbols * 5 / 8;
  constexpr size_t kFirstBitsPerSymbol = 6;
  // The fast loop is quicker where the cursors do not fall into step.
  constexpr size_t kMostLoneLegs = 3;

  // The threads of musl have 128 KiB of stack.
  static_assert(sizeof(Team) + sizeof(LegTokens) < 80 * kKiB);
  Team team(*tables);
  LegTokens tokens;
  size_t stride = kFirstBitsPerSymbol * kSymbolsPerStride;
  for (size_t loneLegs = 0; loneLegs < kMostLoneLegs;) {
    // Input for more than the output holds would be listed in vain.
    team.lineUp(*input, std::min({stride, kMaxStride, 8 * output->room() / kCursors}));
    const size_t listed = Cpu::template run<Team::race>(&team);
    if (listed == 0) return;
    Relay relay(team, listed);
    const size_t firstBit = relay.reached();
    size_t symbols = 0;
    size_t legs = 0;
    for (; relay.hasLeg(); legs++) {
      const Leg leg = relay.takeLeg();
      Cpu::template run<readLeg<Cpu>>(leg, &tokens);
      const size_t written = writeLeg<Cpu>(tokens, *output, *history);
      if (written < leg.size) return input->skip(leg.bitAfter(written) - firstBit);
      symbols += written;
    }
    const size_t bits = relay.reached() - firstBit;
    input->skip(bits);
    if (relay.isStopped() || symbols == 0) return;
    stride = bits * kSymbolsPerStride / symbols;
    loneLegs = legs == 1 ? loneLegs + 1 : 0;
  }
}

}  // namespace quickflate::fast::cursors
