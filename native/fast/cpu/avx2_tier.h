#pragma once

#include "fast/cpu/portable_tier.h"
#include "fast/cpu/x86.h"

#ifdef QF_X86

namespace quickflate::fast::avx2 {

QF_AVX2 inline __m256i load32(const void* source) {
  return _mm256_loadu_si256(static_cast<const __m256i*>(source));
}

QF_AVX2 inline __m256i load16Twice(const void* source) {
  return _mm256_broadcastsi128_si256(_mm_loadu_si128(static_cast<const __m128i*>(source)));
}

QF_AVX2 inline void store32(void* target, __m256i vector) {
  _mm256_storeu_si256(static_cast<__m256i*>(target), vector);
}

QF_AVX2 inline __m256i splat(uint32_t value) { return _mm256_set1_epi32(static_cast<int>(value)); }

QF_AVX2 inline __m256i splat16(uint32_t value) {
  return _mm256_set1_epi16(static_cast<int16_t>(value));
}

QF_AVX2 inline uint32_t byteMask(__m256i flags) {
  return static_cast<uint32_t>(_mm256_movemask_epi8(flags));
}

QF_AVX2 inline uint32_t laneMask(__m256i flags) {
  return static_cast<uint32_t>(_mm256_movemask_ps(_mm256_castsi256_ps(flags)));
}

QF_AVX2 inline __m256i countUpFrom(uint32_t first) {
  return _mm256_add_epi16(splat16(first),
                          _mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15));
}

QF_AVX2 inline __m256i reachOfGroup(uint32_t first, const Reach& reach) {
  return _mm256_min_epu16(countUpFrom(reach.at(first)), splat16(reach.maxDistance));
}

// For each period up to 16, the shuffle that repeats it over 32 bytes.
inline constexpr auto kPatternShuffles =
    tabulate<uint8_t, size_t{16} * 32>([](uint32_t i) { return (i % 32) % (i / 32 + 1); });

// For each mask of 8 bits, the positions of its set bits, one in each byte.
inline constexpr auto kSetBits = tabulate<uint64_t, 256>([](uint32_t mask) {
  uint64_t positions = 0;
  for (uint32_t bit = 8; bit-- > 0;) {
    if (((mask >> bit) & 1) != 0) positions = (positions << 8) | bit;
  }
  return positions;
});

// See PortableTier for what each primitive does.
struct Avx2Tier {
  template <auto Loop, class... Arguments>
  QF_AVX2 QF_FLATTEN static auto run(Arguments... arguments) {
    return Loop(arguments...);
  }

  // A bit for each byte that is equal.
  QF_AVX2 static uint32_t compare32(const uint8_t* left, const uint8_t* right) {
    return byteMask(_mm256_cmpeq_epi8(load32(left), load32(right)));
  }

  static uint32_t lengthOf(uint32_t equalBytes) {
    const auto firstDifference = static_cast<int32_t>(~equalBytes & (equalBytes + 1));
    // Without one the exponent is zero, and the subtraction wraps.
    const uint32_t length = ((floatBits(firstDifference) >> 23) & 0xFF) - 127;
    return length < 32 ? length : 32;
  }

  QF_AVX2 static uint32_t commonPrefix32(const uint8_t* left, const uint8_t* right) {
    return _tzcnt_u32(~compare32(left, right));
  }

  QF_AVX2 static uint32_t commonSuffix32(const uint8_t* left, const uint8_t* right) {
    return _lzcnt_u32(~compare32(left - 32, right - 32));
  }

  QF_AVX2 static uint32_t lanesAbove(const uint32_t* values, const uint32_t* limits) {
    uint32_t mask = 0;
    for (uint32_t lane = 0; lane < kMaxLanes; lane += 8) {
      mask |= laneMask(_mm256_cmpgt_epi32(load32(values + lane), load32(limits + lane))) << lane;
    }
    return mask;
  }

  QF_AVX2 static void hashGroup(const uint8_t* bytes, const Hasher& hasher, uint32_t* shortHashes,
                                uint32_t* longHashes) {
    const __m256i headBytes = _mm256_setr_epi8(0, 1, 2, 3, 1, 2, 3, 4, 2, 3, 4, 5, 3, 4, 5, 6, 4, 5,
                                               6, 7, 5, 6, 7, 8, 6, 7, 8, 9, 7, 8, 9, 10);
    // A shuffle index with its top bit set gives zero, which applies the mask.
    const __m256i tailBytes =
        _mm256_or_si256(_mm256_add_epi8(headBytes, _mm256_set1_epi8(4)), splat(~hasher.tailMask));
    const __m256i source = load16Twice(bytes);
    const __m256i head =
        _mm256_mullo_epi32(_mm256_shuffle_epi8(source, headBytes), splat(kShortMultiplier));
    const __m256i tail =
        _mm256_mullo_epi32(_mm256_shuffle_epi8(source, tailBytes), splat(kLongMultiplier));
    store32(shortHashes, _mm256_srlv_epi32(head, splat(hasher.shortShift)));
    store32(longHashes, _mm256_srlv_epi32(_mm256_add_epi32(head, tail), splat(hasher.longShift)));
  }

  QF_AVX2 static void linkGroup(const uint16_t* stamps, uint32_t first, const Reach& reach,
                                Link* links) {
    const __m256i gaps = _mm256_sub_epi16(countUpFrom(first - 1), load32(stamps));
    const __m256i maxGaps = _mm256_subs_epu16(reachOfGroup(first, reach), splat16(1));
    store32(links, _mm256_xor_si256(_mm256_min_epu16(gaps, maxGaps), splat16(0xFFFF)));
  }

  QF_AVX2 static uint32_t countUnlinked(const Link* links, uint32_t first, const Reach& reach) {
    const __m256i shortfall = _mm256_add_epi16(load32(links), reachOfGroup(first, reach));
    return _tzcnt_u32(~byteMask(_mm256_cmpeq_epi16(shortfall, _mm256_setzero_si256()))) / 2;
  }

  QF_AVX2 static void widenEight(const uint8_t* bytes, Token* tokens) {
    store32(tokens, _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load<int64_t>(bytes))));
  }

  QF_AVX2 static uint32_t listNonzero(std::span<const uint32_t> counts, uint16_t* indexes) {
    uint32_t found = 0;
    for (size_t first = 0; first < counts.size(); first += 8) {
      const __m256i nonzero = _mm256_cmpgt_epi32(load32(&counts[first]), _mm256_setzero_si256());
      const uint32_t mask = laneMask(nonzero);
      const __m128i lanes = _mm_cvtepu8_epi16(_mm_cvtsi64_si128(load<int64_t>(&kSetBits[mask])));
      _mm_storeu_si128(reinterpret_cast<__m128i*>(indexes + found),
                       _mm_add_epi16(lanes, _mm_set1_epi16(static_cast<int16_t>(first))));
      found += static_cast<uint32_t>(std::popcount(mask));
    }
    return found;
  }

  QF_AVX2 static void rankSixteen(const int32_t* keys, const int32_t* all, uint32_t count,
                                  int32_t* ranks) {
    const __m256i lowKeys = load32(keys);
    const __m256i highKeys = load32(keys + 8);
    __m256i low = _mm256_setzero_si256();
    __m256i high = low;
    for (size_t i = 0; i < count; i++) {
      const __m256i other = _mm256_set1_epi32(all[i]);
      low = _mm256_sub_epi32(low, _mm256_cmpgt_epi32(lowKeys, other));
      high = _mm256_sub_epi32(high, _mm256_cmpgt_epi32(highKeys, other));
    }
    store32(ranks, low);
    store32(ranks + 8, high);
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

}  // namespace quickflate::fast::avx2

#endif
