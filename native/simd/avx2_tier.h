#pragma once

#include "simd/avx2_lanes.h"
#include "simd/portable_tier.h"

#ifdef QF_X86

namespace quickflate::avx2 {

// For each period up to 16, the shuffle that repeats it over 32 bytes.
inline constexpr auto kPatternShuffles =
    tabulate<uint8_t, size_t{16} * 32>([](uint32_t i) { return (i % 32) % (i / 32 + 1); });

// See PortableTier for what each primitive does.
struct Avx2Tier {
  template <auto Loop, class... Arguments>
  QF_AVX2 QF_FLATTEN QF_NOINLINE static auto run(Arguments... arguments) {
    return Loop(arguments...);
  }

  using Lanes = avx2::Lanes;
  // The widest vector that fits in so many bytes, from 32 on.
  template <size_t Size>
  using LanesWithin = Lanes;

  QF_AVX2 static uint32_t compare32(const uint8_t* left, const uint8_t* right) {
    return static_cast<uint32_t>(
        _mm256_movemask_epi8(_mm256_cmpeq_epi8(load32(left), load32(right))));
  }

  QF_AVX2 static uint64_t compare64(const uint8_t* left, const uint8_t* right) {
    return compare32(left, right) | (uint64_t{compare32(left + 32, right + 32)} << 32);
  }

  QF_AVX2 static void widenSixteen(const uint8_t* bytes, void* words) {
    for (size_t i = 0; i < 16; i += 8) {
      store32(static_cast<uint32_t*>(words) + i,
              _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load<int64_t>(bytes + i))));
    }
  }

  QF_AVX2 static void countSmaller(const int16_t* keys, size_t count, uint16_t* places) {
    for (size_t first = 0; first < count; first += 32) {
      const __m256i lowKeys = load32(keys + first);
      const __m256i highKeys = load32(keys + first + 16);
      __m256i low = _mm256_setzero_si256();
      __m256i high = low;
      for (size_t i = 0; i < count; i++) {
        const __m256i other = _mm256_set1_epi16(keys[i]);
        low = _mm256_sub_epi16(low, _mm256_cmpgt_epi16(lowKeys, other));
        high = _mm256_sub_epi16(high, _mm256_cmpgt_epi16(highKeys, other));
      }
      store32(places + first, low);
      store32(places + first + 16, high);
    }
  }

  // Only this tier has it. Stores the entries of a table of 64 for the 32 fields of six bits from
  // `firstBit` on, which is below 8, and returns the top bit of each. It reads 28 bytes.
  QF_AVX2 static uint32_t lookUpSextets(const uint8_t* table, const uint8_t* source,
                                        uint32_t firstBit, uint8_t* target) {
    // Each 64 bits get eight fields, and then each half its own half of them, three times over.
    static constexpr auto kEights =
        tabulate<uint8_t, 16>([](uint32_t i) { return i / 8 * 6 + i % 8; });
    const __m256i bytes = _mm256_loadu2_m128i(reinterpret_cast<const __m128i*>(source + 12),
                                              reinterpret_cast<const __m128i*>(source));
    const __m256i eights = _mm256_srlv_epi64(
        _mm256_shuffle_epi8(bytes, load16Twice(kEights.data())), _mm256_set1_epi64x(firstBit));
    const __m256i fours = _mm256_blend_epi32(eights, _mm256_slli_epi64(eights, 8), 0xAA);
    const Lanes twos = _mm256_blend_epi16(fours, _mm256_slli_epi32(fours, 4), 0xAA);
    const Lanes fields = (twos & 0x003F003F) | ((twos << 2) & 0x3F003F00);
    const __m256i isOddRow = (fields << 3).raw;
    const __m256i found = _mm256_blendv_epi8(
        _mm256_blendv_epi8(_mm256_shuffle_epi8(load16Twice(table), fields.raw),
                           _mm256_shuffle_epi8(load16Twice(table + 16), fields.raw), isOddRow),
        _mm256_blendv_epi8(_mm256_shuffle_epi8(load16Twice(table + 32), fields.raw),
                           _mm256_shuffle_epi8(load16Twice(table + 48), fields.raw), isOddRow),
        (fields << 2).raw);
    store32(target, found);
    return static_cast<uint32_t>(_mm256_movemask_epi8(found));
  }

  QF_AVX2 static void copy32(uint8_t* target, const uint8_t* source) {
    store32(target, load32(source));
  }

  QF_AVX2 static void repeatPattern(uint8_t* target, size_t period, size_t stride, size_t length) {
    if (period > 16) return PortableTier::repeatPattern(target, period, stride, length);
    const __m256i pattern = _mm256_shuffle_epi8(load16Twice(target - period),
                                                load32(&kPatternShuffles[32 * (period - 1)]));
    for (size_t done = 0; done < length; done += stride) store32(target + done, pattern);
  }
};

}  // namespace quickflate::avx2

#endif
