// AVX-512 vectors with typed lanes, so that the wide loops read as arithmetic.
#pragma once

#include <type_traits>

#include "fast/cpu/x86.h"
#include "fast/format.h"

#ifdef QF_X86

#define QF_WIDE QF_AVX512 QF_INLINE
// A loop that needs all the registers.
#define QF_STAGE QF_AVX512 QF_NOINLINE

namespace quickflate::fast {

// Lanes are unsigned. A number stands for a vector that has it in every lane.
template <class Lane>
struct Vector {
  static constexpr uint32_t kLanes = 64 / sizeof(Lane);
  static constexpr bool kBytes = sizeof(Lane) == 1;
  static constexpr bool kWords = sizeof(Lane) == 2;
  static constexpr bool kQuads = sizeof(Lane) == 8;
  // A bit for each lane.
  using Mask = std::conditional_t<
      kBytes, __mmask64,
      std::conditional_t<kWords, __mmask32, std::conditional_t<kQuads, __mmask8, __mmask16>>>;

  __m512i raw;

  Vector() = default;
  QF_WIDE Vector(__m512i bits) : raw(bits) {}
  QF_WIDE Vector(uint64_t value) {
    if constexpr (kBytes)
      raw = _mm512_set1_epi8(static_cast<char>(value));
    else if constexpr (kWords)
      raw = _mm512_set1_epi16(static_cast<int16_t>(value));
    else if constexpr (kQuads)
      raw = _mm512_set1_epi64(static_cast<int64_t>(value));
    else
      raw = _mm512_set1_epi32(static_cast<int32_t>(value));
  }

  QF_WIDE static Vector load(const void* source) { return _mm512_loadu_si512(source); }
  QF_WIDE void store(void* target) const { _mm512_storeu_si512(target, raw); }

  // Lane `i` holds `i`.
  QF_WIDE static Vector indexes() {
    alignas(64) static constexpr auto kIndexes =
        tabulate<Lane, kLanes>([](uint32_t i) { return i; });
    return load(kIndexes.data());
  }

  // Any count up to 255 will do.
  QF_WIDE static Mask firstLanes(uint32_t count) {
    return static_cast<Mask>(_bzhi_u64(~0ULL, count));
  }

  [[nodiscard]] QF_WIDE Lane first() const {
    return static_cast<Lane>(_mm_cvtsi128_si64(_mm512_castsi512_si128(raw)));
  }

  QF_WIDE Vector operator&(Vector other) const { return _mm512_and_si512(raw, other.raw); }
  QF_WIDE Vector operator|(Vector other) const { return _mm512_or_si512(raw, other.raw); }
  QF_WIDE Vector operator^(Vector other) const { return _mm512_xor_si512(raw, other.raw); }

  QF_WIDE Vector operator+(Vector other) const {
    if constexpr (kBytes)
      return _mm512_add_epi8(raw, other.raw);
    else if constexpr (kWords)
      return _mm512_add_epi16(raw, other.raw);
    else if constexpr (kQuads)
      return _mm512_add_epi64(raw, other.raw);
    else
      return _mm512_add_epi32(raw, other.raw);
  }

  QF_WIDE Vector operator-(Vector other) const {
    if constexpr (kBytes)
      return _mm512_sub_epi8(raw, other.raw);
    else if constexpr (kWords)
      return _mm512_sub_epi16(raw, other.raw);
    else if constexpr (kQuads)
      return _mm512_sub_epi64(raw, other.raw);
    else
      return _mm512_sub_epi32(raw, other.raw);
  }

  QF_WIDE Vector operator*(Vector other) const requires(!kBytes && !kQuads) {
    if constexpr (kWords)
      return _mm512_mullo_epi16(raw, other.raw);
    else
      return _mm512_mullo_epi32(raw, other.raw);
  }

  // A shift by the lane's width or more gives zero.
  QF_WIDE Vector operator<<(Vector counts) const requires(!kBytes) {
    if constexpr (kWords)
      return _mm512_sllv_epi16(raw, counts.raw);
    else if constexpr (kQuads)
      return _mm512_sllv_epi64(raw, counts.raw);
    else
      return _mm512_sllv_epi32(raw, counts.raw);
  }

  QF_WIDE Vector operator>>(Vector counts) const requires(!kBytes) {
    if constexpr (kWords)
      return _mm512_srlv_epi16(raw, counts.raw);
    else if constexpr (kQuads)
      return _mm512_srlv_epi64(raw, counts.raw);
    else
      return _mm512_srlv_epi32(raw, counts.raw);
  }

  QF_WIDE Mask equals(Vector other) const { return compare<_MM_CMPINT_EQ>(other); }
  QF_WIDE Mask operator<(Vector other) const { return compare<_MM_CMPINT_LT>(other); }
  QF_WIDE Mask operator<=(Vector other) const { return compare<_MM_CMPINT_LE>(other); }
  QF_WIDE Mask operator>(Vector other) const { return compare<_MM_CMPINT_NLE>(other); }
  QF_WIDE Mask operator>=(Vector other) const { return compare<_MM_CMPINT_NLT>(other); }

  [[nodiscard]] QF_WIDE Mask hasAnyOf(Vector bits) const requires(!kQuads) {
    if constexpr (kBytes)
      return _mm512_test_epi8_mask(raw, bits.raw);
    else if constexpr (kWords)
      return _mm512_test_epi16_mask(raw, bits.raw);
    else
      return _mm512_test_epi32_mask(raw, bits.raw);
  }

  // `other` in the lanes of `mask`, and this in the rest.
  [[nodiscard]] QF_WIDE Vector butWhere(Mask mask, Vector other) const {
    if constexpr (kBytes)
      return _mm512_mask_mov_epi8(raw, mask, other.raw);
    else if constexpr (kWords)
      return _mm512_mask_mov_epi16(raw, mask, other.raw);
    else if constexpr (kQuads)
      return _mm512_mask_mov_epi64(raw, mask, other.raw);
    else
      return _mm512_mask_mov_epi32(raw, mask, other.raw);
  }

  [[nodiscard]] QF_WIDE Vector plusWhere(Mask mask, Vector other) const requires(!kQuads) {
    if constexpr (kBytes)
      return _mm512_mask_add_epi8(raw, mask, raw, other.raw);
    else if constexpr (kWords)
      return _mm512_mask_add_epi16(raw, mask, raw, other.raw);
    else
      return _mm512_mask_add_epi32(raw, mask, raw, other.raw);
  }

  [[nodiscard]] QF_WIDE Vector atMost(Vector other) const requires(!kQuads) {
    if constexpr (kBytes)
      return _mm512_min_epu8(raw, other.raw);
    else if constexpr (kWords)
      return _mm512_min_epu16(raw, other.raw);
    else
      return _mm512_min_epu32(raw, other.raw);
  }

  [[nodiscard]] QF_WIDE Vector atLeast(Vector other) const requires(!kQuads) {
    if constexpr (kBytes)
      return _mm512_max_epu8(raw, other.raw);
    else if constexpr (kWords)
      return _mm512_max_epu16(raw, other.raw);
    else
      return _mm512_max_epu32(raw, other.raw);
  }

  // This as a table. Indexes wrap around.
  QF_WIDE Vector operator[](Vector index) const {
    if constexpr (kBytes)
      return _mm512_permutexvar_epi8(index.raw, raw);
    else if constexpr (kWords)
      return _mm512_permutexvar_epi16(index.raw, raw);
    else if constexpr (kQuads)
      return _mm512_permutexvar_epi64(index.raw, raw);
    else
      return _mm512_permutexvar_epi32(index.raw, raw);
  }

  // The lanes of `mask`, moved to the front, and then the rest of this vector as it was. Zeroing
  // the rest would wait for the register's last value on AMD processors.
  [[nodiscard]] QF_WIDE Vector packed(Mask mask) const requires(!kQuads) {
    if constexpr (kBytes)
      return _mm512_mask_compress_epi8(raw, mask, raw);
    else if constexpr (kWords)
      return _mm512_mask_compress_epi16(raw, mask, raw);
    else
      return _mm512_mask_compress_epi32(raw, mask, raw);
  }

 private:
  template <int Test>
  [[nodiscard]] QF_WIDE Mask compare(Vector other) const {
    if constexpr (kBytes)
      return _mm512_cmp_epu8_mask(raw, other.raw, Test);
    else if constexpr (kWords)
      return _mm512_cmp_epu16_mask(raw, other.raw, Test);
    else if constexpr (kQuads)
      return _mm512_cmp_epu64_mask(raw, other.raw, Test);
    else
      return _mm512_cmp_epu32_mask(raw, other.raw, Test);
  }
};

using U8x64 = Vector<uint8_t>;
using U16x32 = Vector<uint16_t>;
using U32x16 = Vector<uint32_t>;
using U64x8 = Vector<uint64_t>;

// A table that fills two vectors. Indexes wrap around.
template <class Lane>
struct VectorPair {
  using Half = Vector<Lane>;

  Half low;
  Half high;

  QF_WIDE static VectorPair load(const Lane* source) {
    return {Half::load(source), Half::load(source + Half::kLanes)};
  }

  QF_WIDE Half operator[](Half index) const requires(!Half::kQuads) {
    if constexpr (Half::kBytes)
      return _mm512_permutex2var_epi8(low.raw, index.raw, high.raw);
    else if constexpr (Half::kWords)
      return _mm512_permutex2var_epi16(low.raw, index.raw, high.raw);
    else
      return _mm512_permutex2var_epi32(low.raw, index.raw, high.raw);
  }

  // Lanes outside `mask` keep their index.
  [[nodiscard]] QF_WIDE Half where(__mmask64 mask, Half index) const requires(Half::kBytes) {
    return _mm512_mask2_permutex2var_epi8(low.raw, index.raw, mask, high.raw);
  }
};

using Table128 = VectorPair<uint8_t>;

QF_WIDE uint32_t countOf(uint64_t mask) { return static_cast<uint32_t>(_mm_popcnt_u64(mask)); }

QF_WIDE __mmask64 topBits(U8x64 bytes) { return _mm512_movepi8_mask(bytes.raw); }

// Looks up every byte in a table of 256.
QF_WIDE U8x64 lookUp256(const uint8_t* table, U8x64 index) {
  return Table128::load(table)[index].butWhere(topBits(index), Table128::load(table + 128)[index]);
}

QF_WIDE U16x32 loadWidened(const uint8_t* bytes) {
  return _mm512_cvtepu8_epi16(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes)));
}

QF_WIDE void storeLowBytes(uint8_t* bytes, U16x32 words) {
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(bytes), _mm512_cvtepi16_epi8(words.raw));
}

QF_WIDE U16x32 reversedBits(U16x32 words) {
  const __m512i bytesReversed =
      _mm512_gf2p8affine_epi64_epi8(words.raw, U64x8(0x8040201008040201).raw, 0);
  return _mm512_shldi_epi16(bytesReversed, bytesReversed, 8);
}

}  // namespace quickflate::fast

#endif
