// The arithmetic of both checksums, and the plain versions on which each tier finishes.
#pragma once

#include <algorithm>
#include <array>

#include "common/bytes.h"

namespace quickflate::fast {

constexpr uint32_t kAdlerModulus = 65521;
// The most bytes after which the sums still fit in 32 bits.
constexpr size_t kAdlerRun = 5552;

// For the loops that sum each column of rows of this size. Over a run, such a sum fits in 15 bits.
constexpr size_t kAdlerRow = 64;
static_assert(kAdlerRun / kAdlerRow * UINT8_MAX <= INT16_MAX);

// CRC polynomials are reflected: the top bit is the coefficient of x^0.
constexpr uint32_t kCrcPolynomial = 0xEDB88320;

constexpr uint32_t crcTimesX(uint32_t value) {
  return (value >> 1) ^ ((value & 1) != 0 ? kCrcPolynomial : 0);
}

constexpr uint32_t crcMultiply(uint32_t left, uint32_t right) {
  uint32_t product = 0;
  for (; left != 0; left <<= 1, right = crcTimesX(right)) {
    if ((left >> 31) != 0) product ^= right;
  }
  return product;
}

constexpr uint32_t crcPowerOfX(uint64_t exponent) {
  uint32_t power = 1U << 31;
  for (uint32_t square = 1U << 30; exponent != 0; exponent >>= 1) {
    if ((exponent & 1) != 0) power = crcMultiply(power, square);
    square = crcMultiply(square, square);
  }
  return power;
}

// Folding multiplies 16 bytes by the power of x that moves them `Distance` bytes onward, and adds
// them to the bytes there. The remainder stays the same while the message gets shorter. These are
// the factors for their two halves.
template <uint64_t Distance>
constexpr std::array<uint64_t, 2> kFoldFactors = {crcPowerOfX(8 * Distance + 31),
                                                  crcPowerOfX(8 * Distance - 33)};

// Works on the register, which is the complement of the public value.
uint32_t updateCrcPortable(uint32_t state, Bytes data);
uint32_t updateAdlerPortable(uint32_t adler, Bytes data);

// What a tier adds up over a run of whole vectors.
struct AdlerVectorSums {
  uint32_t bytes;
  // For each vector, the sum of all those before it.
  uint32_t earlierBytes;
  // Each byte times the number of bytes from it to the end of its vector.
  uint32_t weighted;
};

template <size_t Width, class Function>
uint32_t updateAdlerInVectors(uint32_t adler, Bytes data, Function sumsOf) {
  uint64_t sum = adler & 0xFFFF;
  uint64_t sumOfSums = adler >> 16;
  while (data.size() >= Width) {
    const size_t run = std::min(data.size(), kAdlerRun) / Width * Width;
    const AdlerVectorSums sums = sumsOf(data.first(run));
    sumOfSums = (sumOfSums + sum * run + uint64_t{Width} * sums.earlierBytes + sums.weighted) %
                kAdlerModulus;
    sum = (sum + sums.bytes) % kAdlerModulus;
    data = data.subspan(run);
  }
  return updateAdlerPortable(static_cast<uint32_t>((sumOfSums << 16) | sum), data);
}

}  // namespace quickflate::fast
