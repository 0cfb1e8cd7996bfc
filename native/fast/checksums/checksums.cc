#include "fast/checksums/checksums.h"

#include <array>

#include "fast/checksums/kernels.h"
#include "fast/checksums/portable.h"

namespace quickflate::fast {
namespace {

// Table n holds the effect of a byte that has n more bytes after it.
constexpr auto kCrcTables = [] {
  std::array<std::array<uint32_t, 256>, 8> tables{};
  for (uint32_t byte = 0; byte < 256; byte++) {
    uint32_t value = byte;
    for (int bit = 0; bit < 8; bit++) value = crcTimesX(value);
    tables[0][byte] = value;
  }
  for (size_t n = 1; n < tables.size(); n++) {
    for (size_t byte = 0; byte < 256; byte++) {
      tables[n][byte] = (tables[n - 1][byte] >> 8) ^ tables[0][tables[n - 1][byte] & 0xFF];
    }
  }
  return tables;
}();

}  // namespace

uint32_t updateCrcPortable(uint32_t state, Bytes data) {
  for (; data.size() >= 8; data = data.subspan(8)) {
    const uint64_t word = load<uint64_t>(data.data()) ^ state;
    state = 0;
    for (size_t i = 0; i < 8; i++) state ^= kCrcTables[7 - i][(word >> (8 * i)) & 0xFF];
  }
  for (const uint8_t byte : data) state = (state >> 8) ^ kCrcTables[0][(state ^ byte) & 0xFF];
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
