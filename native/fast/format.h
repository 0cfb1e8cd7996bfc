// The constants of RFC 1951.
#pragma once

#include <array>

#include "common/tabulate.h"

namespace quickflate::fast {

constexpr uint32_t kEndOfBlock = 256;
constexpr uint32_t kFirstLengthSymbol = 257;
constexpr uint32_t kLitLenSymbols = 286;
constexpr uint32_t kDistanceSymbols = 30;
// The fixed codes give each alphabet two more symbols, which a valid stream never uses.
constexpr uint32_t kFixedLitLenSymbols = 288;
constexpr uint32_t kFixedDistanceSymbols = 32;
constexpr uint32_t kFixedDistanceBits = 5;
constexpr uint32_t kMaxCodeBits = 15;
constexpr uint32_t kMinMatch = 3;
constexpr uint32_t kMaxMatch = 258;
constexpr uint32_t kMaxStoredBlock = 65535;

enum class BlockType : uint8_t { Stored, Fixed, Dynamic };

// The precode is the code in which a dynamic block spells out its two real codes.
constexpr uint32_t kPrecodeSymbols = 19;
// For loops that take many at a time.
constexpr uint32_t kPaddedPrecodeSymbols = 32;
constexpr uint32_t kMaxPrecodeBits = 7;
constexpr uint32_t kRepeatPrevious = 16;
constexpr uint32_t kRepeatZeroLong = 18;
constexpr std::array<uint8_t, kPrecodeSymbols> kPrecodeOrder = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                                11, 4,  12, 3, 13, 2, 14, 1, 15};

constexpr uint32_t precodeExtraBits(uint32_t symbol) {
  if (symbol < kRepeatPrevious) return 0;
  return symbol == kRepeatZeroLong ? 7 : symbol - 14;
}

constexpr uint32_t litLenExtraBits(uint32_t symbol) {
  return symbol < 265 || symbol >= 285 ? 0 : (symbol - 261) / 4;
}

constexpr uint32_t lengthBase(uint32_t symbol) {
  if (symbol == 285) return kMaxMatch;
  if (symbol < 265) return symbol - 254;
  return 3 + ((4 + (symbol - 261) % 4) << litLenExtraBits(symbol));
}

constexpr uint32_t distanceExtraBits(uint32_t symbol) { return symbol < 4 ? 0 : symbol / 2 - 1; }

constexpr uint32_t distanceBase(uint32_t symbol) {
  return 1 + (symbol < 4 ? symbol : (2 + symbol % 2) << distanceExtraBits(symbol));
}

constexpr uint32_t fixedLitLenBits(uint32_t symbol) {
  if (symbol < 144) return 8;
  if (symbol < 256) return 9;
  return symbol < 280 ? 7 : 8;
}

// The fixed codes' lengths: those of the literal/length alphabet, then those of the distances.
inline constexpr auto kFixedLengths =
    tabulate<uint8_t, kFixedLitLenSymbols + kFixedDistanceSymbols>([](uint32_t symbol) {
      return symbol < kFixedLitLenSymbols ? fixedLitLenBits(symbol) : kFixedDistanceBits;
    });

inline constexpr auto kReversedByte = tabulate<uint8_t, 256>([](uint32_t byte) {
  uint32_t reversed = 0;
  for (uint32_t bit = 0; bit < 8; bit++) reversed |= ((byte >> bit) & 1) << (7 - bit);
  return reversed;
});

// Huffman codes are packed from their top bit, unlike every other field.
constexpr uint32_t reverseCode(uint32_t code, uint32_t bits) {
#if defined(__clang__) && defined(__aarch64__)
  return __builtin_bitreverse32(code) >> 16 >> (16 - bits);
#else
  return ((uint32_t{kReversedByte[code & 0xFF]} << 8) | kReversedByte[(code >> 8) & 0xFF]) >>
         (16 - bits);
#endif
}

}  // namespace quickflate::fast
