// What a code stands for, as one word that the loops look up.
#pragma once

#include "fast/format.h"

namespace quickflate::fast {

// Bits 0-7: the bits to consume, code and extra together. 8-11: those of the code alone.
// 16-30: the literal, or the base to which the extra bits add. The rest are flags.
using Entry = uint32_t;

constexpr uint32_t kCodeBitsShift = 8;
// A 64-bit shift masks its count like this anyway, so the mask costs nothing.
constexpr uint32_t kCodeBitsMask = 0x3F;
constexpr uint32_t kValueShift = 16;

constexpr Entry kLiteral = 1U << 31;
// Alone, it marks an invalid code.
constexpr Entry kSpecial = 1U << 15;
constexpr Entry kBlockEnd = 1U << 14;
// The code is longer than the table's index.
constexpr Entry kLongCode = 1U << 30;

constexpr uint32_t totalBitsOf(Entry entry) { return static_cast<uint8_t>(entry); }
constexpr uint32_t codeBitsOf(Entry entry) { return (entry >> kCodeBitsShift) & kCodeBitsMask; }
constexpr uint32_t baseOf(Entry entry) { return entry >> kValueShift; }
constexpr uint8_t literalOf(Entry entry) { return static_cast<uint8_t>(entry >> kValueShift); }
constexpr bool isLongCode(Entry entry) {
  return (entry & (kSpecial | kLongCode)) == (kSpecial | kLongCode);
}

// The value of an entry without flags, from the bits that begin with its code.
QF_INLINE uint32_t valueOf(Entry entry, uint64_t bits) {
  return baseOf(entry) +
         static_cast<uint32_t>(lowBits(bits, totalBitsOf(entry)) >> codeBitsOf(entry));
}

// The low byte of a precode entry's value is how many lengths it gives, and the high byte is the
// length. With kLiteral, it repeats the length before instead.
constexpr uint32_t precodeRepeats(uint32_t value) { return value & 0xFF; }
constexpr uint32_t precodeLength(Entry entry) { return entry >> 24; }

// Adding a multiple of this to an entry sets the length of its code.
constexpr Entry kOneCodeBit = 1 + (1U << kCodeBitsShift);

// By symbol, without their codes.
inline constexpr auto kPrecodeEntries = tabulate<Entry, kPrecodeSymbols>([](uint32_t symbol) {
  if (symbol < kRepeatPrevious) return (symbol << 24) | (1U << kValueShift);
  const uint32_t repeats = symbol == kRepeatZeroLong ? 11 : 3;
  return (symbol == kRepeatPrevious ? kLiteral : 0) | (repeats << kValueShift) |
         precodeExtraBits(symbol);
});
inline constexpr auto kLitLenEntries = tabulate<Entry, kFixedLitLenSymbols>([](uint32_t symbol) {
  if (symbol < kEndOfBlock) return kLiteral | (symbol << kValueShift);
  if (symbol == kEndOfBlock) return kSpecial | kBlockEnd;
  if (symbol >= kLitLenSymbols) return kSpecial;
  return (lengthBase(symbol) << kValueShift) | litLenExtraBits(symbol);
});
inline constexpr auto kDistanceEntries =
    tabulate<Entry, kFixedDistanceSymbols>([](uint32_t symbol) {
      if (symbol >= kDistanceSymbols) return kSpecial;
      return (distanceBase(symbol) << kValueShift) | distanceExtraBits(symbol);
    });

}  // namespace quickflate::fast
