// Byte views, unaligned little-endian access and the compiler hints that the engines share.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#if defined(_MSC_VER) && !defined(__clang__)
#define QF_INLINE __forceinline
#define QF_NOINLINE __declspec(noinline)
#define QF_INLINE_LAMBDA
#else
#define QF_INLINE inline __attribute__((always_inline))
#define QF_NOINLINE __attribute__((noinline))
#define QF_INLINE_LAMBDA __attribute__((always_inline))
#endif

namespace quickflate {

static_assert(std::endian::native == std::endian::little, "the engines read words in place");

using Bytes = std::span<const uint8_t>;
using MutableBytes = std::span<uint8_t>;

constexpr size_t kKiB = 1024;
constexpr size_t kMiB = 1024 * kKiB;

template <class Word>
QF_INLINE Word load(const void* source) {
  Word word;
  std::memcpy(&word, source, sizeof word);
  return word;
}

template <class Word>
QF_INLINE void store(void* target, Word word) {
  std::memcpy(target, &word, sizeof word);
}

// The same address or number, but the compiler no longer knows how it was made, and so cannot
// rearrange that.
template <class Value>
QF_INLINE Value opaque(Value value) {
#ifdef __GNUC__
  asm("" : "+r"(value));
#endif
  return value;
}

// The address may lie past the end of its object, which is harmless.
QF_INLINE void prefetchAfter([[maybe_unused]] const uint8_t* bytes,
                             [[maybe_unused]] size_t offset) {
#ifdef __GNUC__
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(bytes) + offset));
#endif
}

constexpr uint32_t reverseBytes(uint32_t word) {
  return (word << 24) | ((word & 0xFF00) << 8) | ((word >> 8) & 0xFF00) | (word >> 24);
}

// The position of the highest set bit. `value` is not zero.
constexpr uint32_t floorLog2(uint32_t value) {
  return 31 ^ static_cast<uint32_t>(std::countl_zero(value));
}

// Its exponent field is the logarithm plus 127, and unlike a bit scan it vectorises. Exact, and so
// the same on every CPU, for powers of two and for values up to 2^24.
QF_INLINE uint32_t floatBits(int32_t value) {
  return std::bit_cast<uint32_t>(static_cast<float>(value));
}

QF_INLINE uint64_t lowBits(uint64_t value, uint32_t count) {
  return value & ((uint64_t{1} << count) - 1);
}

// By the lowest six bits of `count`. The C++ library of the prebuilds takes six instructions for
// it.
QF_INLINE uint64_t rotateRight(uint64_t value, uint64_t count) {
#ifdef __clang__
  return __builtin_rotateright64(value, count);
#else
  return std::rotr(value, static_cast<int>(count % 64));
#endif
}

// Copies as much as fits and advances both views past it.
inline size_t transfer(Bytes& source, MutableBytes& target) {
  const size_t size = source.size() < target.size() ? source.size() : target.size();
  if (size > 0) std::memcpy(target.data(), source.data(), size);
  source = source.subspan(size);
  target = target.subspan(size);
  return size;
}

}  // namespace quickflate
