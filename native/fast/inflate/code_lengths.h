#pragma once

#include "fast/format.h"

namespace quickflate::fast {

// The length of every symbol's code: the literal/length alphabet, then the distance alphabet.
struct CodeLengths {
  static constexpr size_t kSymbols = kFixedLitLenSymbols + kFixedDistanceSymbols;
  // Lengths are written and moved in wide pieces.
  static constexpr size_t kSlack = 32;

  std::array<uint8_t, kSymbols + kSlack> bits;

  [[nodiscard]] Bytes litLens() const { return Bytes(bits).first(kFixedLitLenSymbols); }
  [[nodiscard]] Bytes distances() const {
    return Bytes(bits).subspan(kFixedLitLenSymbols, kFixedDistanceSymbols);
  }
};

inline constexpr CodeLengths kFixedLengths = {
    tabulate<uint8_t, CodeLengths::kSymbols + CodeLengths::kSlack>([](uint32_t symbol) {
      return symbol < kFixedLitLenSymbols ? fixedLitLenBits(symbol) : kFixedDistanceBits;
    })};

}  // namespace quickflate::fast
