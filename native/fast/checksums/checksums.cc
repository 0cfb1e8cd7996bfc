#include "fast/checksums/checksums.h"

#include <array>
#include <utility>

#include "fast/checksums/kernels.h"
#include "fast/checksums/portable.h"

namespace quickflate::fast {
namespace {

// Table n holds the effect of a byte that has `Gap` + n more bytes after it.
template <uint64_t Gap>
constexpr auto kCrcTables = [] {
  std::array<std::array<uint32_t, 256>, 8> tables{};
  for (size_t n = 0; n < tables.size(); n++) {
    // The effect of a byte is the sum of those of its bits, of which the top one is the last.
    uint32_t effect = crcPowerOfX(8 * (Gap + n) + 32);
    for (size_t bit = 128; bit > 0; bit /= 2, effect = crcTimesX(effect)) {
      for (size_t byte = 0; byte < 256; byte += 2 * bit)
        tables[n][byte + bit] = tables[n][byte] ^ effect;
    }
  }
  return tables;
}();

// The state after the word at `bytes`, and after `Gap` zeros.
template <uint64_t Gap>
QF_INLINE uint32_t crcAfterWord(uint32_t state, const uint8_t* bytes) {
  const uint32_t low = load<uint32_t>(bytes) ^ state;
  uint32_t after = 0;
  for (size_t i = 4; i < 8; i++) after ^= kCrcTables<Gap>[7 - i][bytes[i]];
  for (size_t i = 0; i < 4; i++) after ^= kCrcTables<Gap>[7 - i][(low >> (8 * i)) & 0xFF];
  return after;
}

}  // namespace

uint32_t updateCrcPortable(uint32_t state, Bytes data) {
  // Each of several states takes one word of a row, so that they do not wait for each other. They
  // are joined in the last row.
  constexpr size_t kWords = 4;
  constexpr size_t kRow = 8 * kWords;
  if (data.size() >= 2 * kRow) {
    std::array<uint32_t, kWords> states = {std::exchange(state, 0)};
    for (; data.size() >= 2 * kRow; data = data.subspan(kRow)) {
      // Opaque, or compilers would gather the lookups into vectors.
      for (size_t i = 0; i < kWords; i++)
        states[i] = opaque(crcAfterWord<kRow - 8>(states[i], &data[8 * i]));
    }
    for (size_t i = 0; i < kWords; i++) state = crcAfterWord<0>(state ^ states[i], &data[8 * i]);
    data = data.subspan(kRow);
  }
  for (; data.size() >= 8; data = data.subspan(8)) state = crcAfterWord<0>(state, data.data());
  for (const uint8_t byte : data) state = (state >> 8) ^ kCrcTables<0>[0][(state ^ byte) & 0xFF];
  return state;
}

uint32_t updateAdlerPortable(uint32_t adler, Bytes data) {
  uint32_t sum = adler & 0xFFFF;
  uint32_t sumOfSums = adler >> 16;
  do {
    const size_t run = std::min(data.size(), kAdlerRun);
    for (const uint8_t byte : data.first(run)) {
      sum += byte;
      sumOfSums += sum;
    }
    sum %= kAdlerModulus;
    sumOfSums %= kAdlerModulus;
    data = data.subspan(run);
  } while (!data.empty());
  return (sumOfSums << 16) | sum;
}

uint32_t crc32(uint32_t crc, Bytes data) { return ~checksumKernels().updateCrc(~crc, data); }

uint32_t adler32(uint32_t adler, Bytes data) {
  return data.empty() ? adler : checksumKernels().updateAdler(adler, data);
}

uint32_t crc32Combine(uint32_t first, uint32_t second, uint64_t secondSize) {
  return crcMultiply(first, crcPowerOfX(8 * secondSize)) ^ second;
}

uint32_t adler32Combine(uint32_t first, uint32_t second, uint64_t secondSize) {
  // The second piece was summed from 1, where it should have started from the first's sum.
  const uint64_t excess = (first & 0xFFFF) + kAdlerModulus - 1;
  const uint64_t sum = excess + (second & 0xFFFF);
  const uint64_t sumOfSums = (first >> 16) + (second >> 16) + excess * (secondSize % kAdlerModulus);
  return static_cast<uint32_t>(((sumOfSums % kAdlerModulus) << 16) | (sum % kAdlerModulus));
}

}  // namespace quickflate::fast
