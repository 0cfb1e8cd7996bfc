// The parser's output: one word for each literal or match, ready for a branch-free writer.
#pragma once

#include "fast/format.h"

namespace quickflate::fast {

// Bits 0-8: literal/length symbol. 9-13: the length's extra bits. 14-18: the distance slot.
// 19-31: the distance's extra bits. A literal's token is simply its byte.
using Token = uint32_t;

// A slot is a distance symbol plus one. Slot zero belongs to literals and is written as no bits.
constexpr uint32_t kDistanceSlots = 32;

constexpr uint32_t litLenSymbolOf(Token token) { return token & 0x1FF; }
constexpr uint32_t lengthExtraOf(Token token) { return (token >> 9) & 0x1F; }
constexpr uint32_t distanceSlotOf(Token token) { return (token >> 14) & 0x1F; }
constexpr uint32_t distanceExtraOf(Token token) { return token >> 19; }

inline constexpr auto kLengthTokens = tabulate<uint16_t, kMaxMatch + 1>([](uint32_t length) {
  if (length < 3) return 0U;
  uint32_t symbol = kLitLenSymbols - 1;
  while (lengthBase(symbol) > length) symbol--;
  return symbol | ((length - lengthBase(symbol)) << 9);
});

// `gap` is the distance minus one.
QF_INLINE Token matchToken(uint32_t length, uint32_t gap) {
  const uint32_t extraBits = floorLog2(gap | 2) - 1;
  const uint32_t slot = 2 * extraBits + (gap >> extraBits) + 1;
  const auto extra = static_cast<uint32_t>(lowBits(gap, extraBits));
  return kLengthTokens[length] | (slot << 14) | (extra << 19);
}

struct SymbolCounts {
  std::array<uint32_t, kFixedLitLenSymbols> litLen;
  std::array<uint32_t, kDistanceSlots> distanceSlots;

  void clear() {
    litLen.fill(0);
    distanceSlots.fill(0);
  }

  void add(const SymbolCounts& other) {
    for (size_t i = 0; i < litLen.size(); i++) litLen[i] += other.litLen[i];
    for (size_t i = 0; i < distanceSlots.size(); i++) distanceSlots[i] += other.distanceSlots[i];
  }
};

}  // namespace quickflate::fast
