// What each literal, length and distance is expected to cost.
#pragma once

#include <algorithm>

#include "fast/deflate/coding/entropy.h"

namespace quickflate::fast {

// In sixteenths of a bit, with the extra bits.
struct Prices {
  std::array<uint32_t, kTokenSymbols> ofSymbol;
  std::array<uint32_t, kMaxMatch + 1> ofLength;

  // Under ideal codes for `counts`.
  QF_INLINE void followCounts(const SymbolCounts& counts) {
    follow(counts, 0, kFirstDistanceToken);
    follow(counts, kFirstDistanceToken, kTokenSymbols);
    spreadLengths();
  }

  // Under these codes. A symbol that has none is priced as `unusedBits`.
  QF_INLINE void followLengths(std::span<const uint8_t, kTokenSymbols> lengths,
                               uint32_t unusedBits) {
    for (size_t i = 0; i < kTokenSymbols; i++) {
      ofSymbol[i] = kBit * ((lengths[i] != 0 ? lengths[i] : unusedBits) + kTokenExtraBits[i]);
    }
    spreadLengths();
  }

 private:
  QF_INLINE void follow(const SymbolCounts& counts, size_t begin, size_t end) {
    // Keeps an alphabet that was hardly used from looking free.
    uint32_t total = 4;
    for (size_t i = begin; i < end; i++) total += counts[i];
    for (size_t i = begin; i < end; i++) {
      ofSymbol[i] = entropy::priceOf(counts[i], total) + kBit * kTokenExtraBits[i];
    }
  }

  QF_INLINE void spreadLengths() {
    for (uint32_t length = kMinMatch; length <= kMaxMatch; length++) {
      ofLength[length] = ofSymbol[kLengthTokens[length].symbol];
    }
  }
};

}  // namespace quickflate::fast
