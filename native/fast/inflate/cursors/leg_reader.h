// The third stage: turns a leg's symbols into literals and matches, a vector at a time.
#pragma once

#include "fast/inflate/cursors/relay.h"
#include "simd/halves.h"
#include "simd/scalar_lanes.h"

namespace quickflate::fast::cursors {

// A list for the SequenceWriter.
struct LegTokens {
  static constexpr size_t kGap = 2;
  using ForMatches = Fenced<std::array<uint32_t, kMaxSymbols / 2 + kListPadding>>;
  static constexpr uint32_t kIrregular = UINT32_MAX;
  static constexpr size_t kLiteralOverread = 32;

  // The index of its first symbol.
  alignas(64) ForMatches at;
  // Its length, and in the high half its distance.
  ForMatches matches;
  // For a copy of `width` bytes.
  ForMatches runs;
  // A byte for each symbol, so with a gap of two for each match.
  Fenced<std::array<uint8_t, kMaxSymbols + kLiteralOverread>> literals;
  size_t literalCount;
  size_t matchCount;
  uint32_t width;
  // What would have suited these matches, and is taken for the next leg.
  uint32_t bestWidth = 32;

  [[nodiscard]] QF_INLINE size_t literalsEnd(size_t match) const { return at[match]; }
  [[nodiscard]] QF_INLINE size_t regularRun(size_t match) const { return runs[match]; }
  [[nodiscard]] QF_INLINE size_t length(size_t match) const { return halfOf(match, 0); }
  [[nodiscard]] QF_INLINE size_t distance(size_t match) const { return halfOf(match, 1); }
  // Two loads are quicker than taking the word apart.
  [[nodiscard]] QF_INLINE size_t halfOf(size_t match, size_t half) const {
    return load<uint16_t>(reinterpret_cast<const uint8_t*>(&matches[match]) + 2 * half);
  }
};

template <class Lanes>
QF_INLINE size_t listMatches(const Leg leg, LegTokens& tokens) {
  Lanes(0).store(leg.steps + leg.size);
  Lanes earlier = 0;
  Lanes indexesBefore = Lanes::indexes() - 1;
  size_t count = 0;
  for (size_t i = 0; i < leg.size; i += Lanes::kLanes) {
    const Lanes steps = Lanes::load(leg.steps + i);
    const Lanes bits =
        Lanes::load(leg.steps + kBitsOffset + i) & ((Lanes(1) << (steps & 0xFF)) - 1);
    const Lanes codeBits = (steps >> kCodeBitsShift) & kStepCodeBitsMask;
    const Lanes values = (steps >> kValueShift) + (bits >> codeBits);
    values.storeLowBytes(&tokens.literals[i]);
    const auto isDistance = (steps & kIsDistance).equals(kIsDistance);
    indexesBefore.storePacked(isDistance, &tokens.at[count]);
    count +=
        joinHalves(values.before(earlier), values).storePacked(isDistance, &tokens.matches[count]);
    earlier = values;
    indexesBefore = indexesBefore + Lanes::kLanes;
  }
  // Copies that overshoot must not put the stack's old bytes into the output.
  store(&tokens.literals[leg.size], std::array<uint8_t, LegTokens::kLiteralOverread>{});
  Lanes(0).store(&tokens.matches[count]);
  return count;
}

template <class Lanes>
QF_INLINE void listRuns(LegTokens& tokens) {
  const size_t count = tokens.matchCount;
  const Lanes width = tokens.width = tokens.bestWidth;
  Lanes earlierEnds = 0;
  // How many are longer than 16, and in the high half than 32.
  Lanes longer = 0;
  for (size_t i = 0; i < count; i += Lanes::kLanes) {
    const Lanes at = Lanes::load(&tokens.at[i]);
    const Lanes ends = at + 2;
    const Lanes runs = at - ends.before(earlierEnds);
    earlierEnds = ends;
    const Lanes matches = Lanes::load(&tokens.matches[i]);
    const Lanes lengths = lowHalves(matches);
    const auto isRegular = (lengths <= width) & (runs + lengths <= highHalves(matches));
    Lanes(LegTokens::kIrregular).butWhere(isRegular, runs).store(&tokens.runs[i]);
    longer = longer + (((Lanes(16) - lengths) >> 31) | ((Lanes(32) - lengths) & (1U << 16)));
  }
  tokens.runs[count] = LegTokens::kIrregular;
  // Copying more than most matches need is cheaper than a branch that goes either way.
  const size_t sum = sumOf(longer);
  tokens.bestWidth = 12 * highHalves(sum) > count ? 64 : 24 * lowHalves(sum) > count ? 32 : 16;
}

template <class Cpu>
QF_INLINE void readLeg(Leg leg, LegTokens* tokens) {
  QF_TIMED("decode: read tokens");
  tokens->literalCount = leg.size;
  tokens->matchCount = listMatches<typename Cpu::Lanes>(leg, *tokens);
  listRuns<typename Cpu::Lanes>(*tokens);
}

}  // namespace quickflate::fast::cursors
