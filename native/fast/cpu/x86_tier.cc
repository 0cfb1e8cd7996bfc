#include "fast/checksums/x86.h"
#include "fast/cpu/portable_tier.h"
#include "fast/cpu/x86.h"

namespace quickflate::fast {

#ifdef QF_X86

namespace {

QF_AVX2 __m256i load32(const void* source) {
  return _mm256_loadu_si256(static_cast<const __m256i*>(source));
}

QF_AVX2 __m256i load16Twice(const void* source) {
  return _mm256_broadcastsi128_si256(_mm_loadu_si128(static_cast<const __m128i*>(source)));
}

QF_AVX2 void store32(void* target, __m256i vector) {
  _mm256_storeu_si256(static_cast<__m256i*>(target), vector);
}

QF_AVX2 __m256i splat(uint32_t value) { return _mm256_set1_epi32(static_cast<int>(value)); }

// For each period up to 16, the shuffle that repeats it over 32 bytes.
constexpr auto kPatternShuffles =
    tabulate<uint8_t, size_t{16} * 32>([](uint32_t i) { return (i % 32) % (i / 32 + 1); });

// For each mask of 8 bits, the positions of its set bits, one in each byte.
constexpr auto kSetBits = tabulate<uint64_t, 256>([](uint32_t mask) {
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

  QF_AVX2 static uint32_t commonPrefix32(const uint8_t* left, const uint8_t* right) {
    const int equal = _mm256_movemask_epi8(_mm256_cmpeq_epi8(load32(left), load32(right)));
    return _tzcnt_u32(~static_cast<uint32_t>(equal));
  }

  QF_AVX2 static void hashGroup(const uint8_t* bytes, uint32_t shift, uint32_t tailMask,
                                uint32_t* shortHashes, uint32_t* longHashes) {
    const __m256i headBytes = _mm256_setr_epi8(0, 1, 2, 3, 1, 2, 3, 4, 2, 3, 4, 5, 3, 4, 5, 6, 4, 5,
                                               6, 7, 5, 6, 7, 8, 6, 7, 8, 9, 7, 8, 9, 10);
    // A shuffle index with its top bit set gives zero, which applies the mask.
    const __m256i tailBytes =
        _mm256_or_si256(_mm256_add_epi8(headBytes, _mm256_set1_epi8(4)), splat(~tailMask));
    const __m256i source = load16Twice(bytes);
    const __m256i head =
        _mm256_mullo_epi32(_mm256_shuffle_epi8(source, headBytes), splat(kShortMultiplier));
    const __m256i tail =
        _mm256_mullo_epi32(_mm256_shuffle_epi8(source, tailBytes), splat(kLongMultiplier));
    store32(shortHashes, _mm256_srlv_epi32(head, splat(shift)));
    store32(longHashes, _mm256_srlv_epi32(_mm256_add_epi32(head, tail), splat(shift)));
  }

  QF_AVX2 static void widenEight(const uint8_t* bytes, Token* tokens) {
    store32(tokens, _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load<int64_t>(bytes))));
  }

  template <size_t Size>
  QF_AVX2 static uint32_t listNonzero(const uint32_t* counts, uint16_t* indexes) {
    if constexpr (Size % 8 != 0) return PortableTier::listNonzero<Size>(counts, indexes);
    uint32_t found = 0;
    for (size_t first = 0; first < Size; first += 8) {
      const __m256i nonzero = _mm256_cmpgt_epi32(load32(counts + first), _mm256_setzero_si256());
      const auto mask = static_cast<uint32_t>(_mm256_movemask_ps(_mm256_castsi256_ps(nonzero)));
      const __m128i lanes = _mm_cvtepu8_epi16(_mm_cvtsi64_si128(load<int64_t>(&kSetBits[mask])));
      _mm_storeu_si128(reinterpret_cast<__m128i*>(indexes + found),
                       _mm_add_epi16(lanes, _mm_set1_epi16(static_cast<int16_t>(first))));
      found += static_cast<uint32_t>(std::popcount(mask));
    }
    return found;
  }

  QF_AVX2 static void rankEight(const int32_t* eight, const int32_t* all, uint32_t count,
                                int32_t* ranks) {
    const __m256i keys = load32(eight);
    __m256i smaller = _mm256_setzero_si256();
    for (uint32_t i = 0; i < count; i++) {
      smaller = _mm256_sub_epi32(smaller, _mm256_cmpgt_epi32(keys, _mm256_set1_epi32(all[i])));
    }
    store32(ranks, smaller);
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

}  // namespace

std::optional<Kernels> x86Kernels() {
  const X86Features features = detectX86();
  if (!features.avx2) return std::nullopt;
  return kernelsOf<Avx2Tier>("avx2", features.avx512Clmul ? updateCrcAvx512 : updateCrcPclmul,
                             updateAdlerAvx2);
}

#else

std::optional<Kernels> x86Kernels() { return std::nullopt; }

#endif

}  // namespace quickflate::fast
