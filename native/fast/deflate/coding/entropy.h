// Cost estimates for the encoder's decisions. They are integers, so every CPU decides alike.
#pragma once

#include <algorithm>

#include "fast/deflate/coding/tokens.h"
#include "simd/scalar_lanes.h"

namespace quickflate::fast {

// The unit of costs and prices is a sixteenth of this.
constexpr uint32_t kBit = 16;

struct Estimate {
  // The symbols under ideal codes, without their extra bits.
  uint32_t symbolBits;
  uint32_t extraBits;
  // What describing those codes would take.
  uint32_t headerBits;
  // The mean price of a literal, in sixteenths of a bit.
  uint32_t literalCost;
  // The symbols under the fixed codes, without their extra bits.
  uint32_t fixedBits;
};

namespace entropy {

constexpr uint32_t kFractionBits = 10;
// What a block's header is taken to cost. Higher values give fewer blocks, which are quicker to
// write and follow changes in the data less closely.
constexpr uint32_t kHeaderBaseBits = 100;
constexpr uint32_t kHeaderBitsPerSymbol = 4;

// log2 to within 0.01, for values from 1 to 2^24, all of which a float holds exactly.
template <class Lanes>
QF_INLINE Lanes scaledLogs(const Lanes& values) {
  constexpr uint32_t kOne = 1U << kFractionBits;
  const Lanes linear = (values.floatBits() >> (23 - kFractionBits)) - 127 * kOne;
  // The logarithm lies above its chord by about this many 1024ths of f * (1 - f).
  constexpr uint32_t kBulge = 355;
  const Lanes fraction = linear & (kOne - 1);
  return linear + ((fraction * (Lanes(kOne) - fraction) * kBulge) >> (2 * kFractionBits));
}

QF_INLINE uint32_t scaledLog2(uint32_t value) { return scaledLogs(ScalarLanes(value)).raw; }

// Of a symbol under an ideal code, in the unit of kBit. One that was not used counts as half a use.
QF_INLINE uint32_t priceOf(uint32_t count, uint32_t total) {
  const uint32_t ideal = scaledLog2(2 * total) - scaledLog2(std::max(2 * count, 1U));
  return std::clamp(ideal * kBit >> kFractionBits, kBit, kMaxCodeBits * kBit);
}

struct Sums {
  uint32_t total = 0;
  uint32_t used = 0;
  uint32_t countTimesLog = 0;

  // The scaled bits that these symbols take as part of an alphabet with `all` occurrences.
  [[nodiscard]] uint32_t costAmong(uint32_t all) const {
    return total == 0 ? 0 : total * scaledLog2(all) - countTimesLog;
  }
};

// The counts add up to less than 2^17, which keeps the sums within 32 bits.
template <class Lanes>
QF_INLINE Sums sum(const uint32_t* counts, size_t size) {
  Lanes total = 0;
  Lanes used = 0;
  Lanes countTimesLog = 0;
  for (size_t i = 0; i < size; i += Lanes::kLanes) {
    const Lanes these = Lanes::load(counts + i);
    total = total + these;
    used = used + these.atMost(1);
    countTimesLog = countTimesLog + these * scaledLogs(these);
  }
  return {total.sum(), used.sum(), countTimesLog.sum()};
}

}  // namespace entropy

template <class Cpu>
QF_INLINE Estimate estimate(const SymbolCounts& counts) {
  QF_TIMED("encode: estimate");
  using namespace entropy;
  using Lanes = typename Cpu::Lanes;
  const Sums literals = sum<Lanes>(counts.data(), kEndOfBlock);
  const Sums lengths = sum<Lanes>(&counts[kEndOfBlock], kFixedLitLenSymbols - kEndOfBlock);
  const Sums distances = sum<Lanes>(&counts[kFirstDistanceToken], kFixedDistanceSymbols);
  const uint32_t tokens = literals.total + lengths.total;
  QF_ASSERT(tokens + distances.total < 1U << 17);
  const uint32_t literalBits = literals.costAmong(tokens);
  const uint32_t matchBits = lengths.costAmong(tokens) + distances.costAmong(distances.total);
  uint32_t extraBits = 0;
  for (size_t i = kEndOfBlock; i < kTokenSymbols; i++) extraBits += counts[i] * kTokenExtraBits[i];
  uint32_t fixedBits = 0;
  for (size_t i = 0; i < kTokenSymbols; i++) fixedBits += counts[i] * kFixedLengths[i];
  return {
      .symbolBits = (literalBits + matchBits) >> kFractionBits,
      .extraBits = extraBits,
      .headerBits =
          kHeaderBaseBits + kHeaderBitsPerSymbol * (literals.used + lengths.used + distances.used),
      .literalCost =
          literals.total == 0 ? 8 * 16 : (literalBits / literals.total) >> (kFractionBits - 4),
      .fixedBits = fixedBits,
  };
}

}  // namespace quickflate::fast
