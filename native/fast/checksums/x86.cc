#include "simd/x86.h"

#ifdef QF_X86

#include <algorithm>
#include <array>

#include "common/tabulate.h"
#include "fast/checksums/portable.h"
#include "fast/checksums/x86.h"
#include "simd/avx2_lanes.h"

namespace quickflate::fast {
namespace {

__m128i load16(const void* source) { return _mm_loadu_si128(static_cast<const __m128i*>(source)); }

template <uint64_t Distance>
__m128i foldFactors() {
  return load16(kFoldFactors<Distance>.data());
}

QF_CLMUL __m128i fold(__m128i lane, __m128i factors, __m128i onto) {
  return _mm_xor_si128(_mm_xor_si128(onto, _mm_clmulepi64_si128(lane, factors, 0x00)),
                       _mm_clmulepi64_si128(lane, factors, 0x11));
}

QF_AVX2_CLMUL __m256i fold(__m256i lanes, __m256i factors, __m256i onto) {
  return _mm256_xor_si256(_mm256_xor_si256(onto, _mm256_clmulepi64_epi128(lanes, factors, 0x00)),
                          _mm256_clmulepi64_epi128(lanes, factors, 0x11));
}

QF_AVX512 __m512i fold(__m512i lanes, __m512i factors, __m512i onto) {
  constexpr int kXorOfThree = 0x96;
  return _mm512_ternarylogic_epi64(onto, _mm512_clmulepi64_epi128(lanes, factors, 0x00),
                                   _mm512_clmulepi64_epi128(lanes, factors, 0x11), kXorOfThree);
}

// `lane` stands for all of the message that comes before `rest`.
QF_CLMUL QF_INLINE uint32_t finishCrc(__m128i lane, Bytes rest) {
  const __m128i by16 = foldFactors<16>();
  for (; rest.size() >= 16; rest = rest.subspan(16)) lane = fold(lane, by16, load16(rest.data()));
  std::array<uint8_t, 16> folded;
  _mm_storeu_si128(reinterpret_cast<__m128i*>(folded.data()), lane);
  return updateCrcPortable(updateCrcPortable(0, folded), rest);
}

uint32_t sumOfLanes(__m128i lanes) {
  const __m128i sum = _mm_add_epi32(lanes, _mm_srli_si128(lanes, 8));
  return static_cast<uint32_t>(_mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_srli_si128(sum, 4))));
}

// SSE2 cannot multiply bytes, so this sums each column and weighs the sums at the end.
AdlerVectorSums adlerSumsByColumn(Bytes run) {
  constexpr size_t kVectors = kAdlerRow / 16;
  static constexpr auto kEvenWeights =
      tabulate<int16_t, kAdlerRow / 2>([](uint32_t i) { return kAdlerRow - 2 * i; });
  struct Columns {
    // Of pairs of bytes as one number, modulo 2^16, and of the second of each.
    __m128i pairs;
    __m128i odd;
  };
  const __m128i zero = _mm_setzero_si128();
  std::array<Columns, kVectors> columns = {};
  __m128i bytes = zero;
  __m128i earlierBytes = zero;
  for (size_t at = 0; at < run.size(); at += kAdlerRow) {
    earlierBytes = _mm_add_epi32(earlierBytes, bytes);
    __m128i row = zero;
    for (size_t i = 0; i < kVectors; i++) {
      const __m128i vector = load16(&run[at + 16 * i]);
      row = _mm_add_epi16(row, _mm_sad_epu8(vector, zero));
      columns[i] = {_mm_add_epi16(columns[i].pairs, vector),
                    _mm_add_epi16(columns[i].odd, _mm_srli_epi16(vector, 8))};
    }
    bytes = _mm_add_epi32(bytes, row);
  }
  __m128i weighted = zero;
  for (size_t i = 0; i < kVectors; i++) {
    const auto [pairs, odd] = columns[i];
    const __m128i even = _mm_sub_epi16(pairs, _mm_slli_epi16(odd, 8));
    const __m128i weights = load16(&kEvenWeights[8 * i]);
    weighted = _mm_add_epi32(weighted, _mm_madd_epi16(even, weights));
    weighted =
        _mm_add_epi32(weighted, _mm_madd_epi16(odd, _mm_sub_epi16(weights, _mm_set1_epi16(1))));
  }
  return {sumOfLanes(bytes), sumOfLanes(earlierBytes), sumOfLanes(weighted)};
}

constexpr size_t kAdlerWidth = 32;

QF_AVX2 AdlerVectorSums adlerSumsOf(Bytes run) {
  const __m256i weights =
      _mm256_set_epi8(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22,
                      23, 24, 25, 26, 27, 28, 29, 30, 31, 32);
  const __m256i zero = _mm256_setzero_si256();
  __m256i bytes = zero;
  __m256i earlierBytes = zero;
  __m256i weighted = zero;
  for (size_t i = 0; i < run.size(); i += kAdlerWidth) {
    const __m256i vector = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(&run[i]));
    earlierBytes = _mm256_add_epi32(earlierBytes, bytes);
    bytes = _mm256_add_epi32(bytes, _mm256_sad_epu8(vector, zero));
    weighted = _mm256_add_epi32(
        weighted, _mm256_madd_epi16(_mm256_maddubs_epi16(vector, weights), _mm256_set1_epi16(1)));
  }
  return {avx2::Lanes(bytes).sum(), avx2::Lanes(earlierBytes).sum(), avx2::Lanes(weighted).sum()};
}

}  // namespace

QF_CLMUL uint32_t updateCrcPclmul(uint32_t state, Bytes data) {
  if (data.size() < 64) return updateCrcPortable(state, data);
  const uint8_t* next = data.data();
  const uint8_t* const end = next + data.size();
  __m128i lane0 = _mm_xor_si128(load16(next), _mm_cvtsi32_si128(static_cast<int>(state)));
  __m128i lane1 = load16(next + 16);
  __m128i lane2 = load16(next + 32);
  __m128i lane3 = load16(next + 48);
  const __m128i by64 = foldFactors<64>();
  for (next += 64; end - next >= 64; next += 64) {
    lane0 = fold(lane0, by64, load16(next));
    lane1 = fold(lane1, by64, load16(next + 16));
    lane2 = fold(lane2, by64, load16(next + 32));
    lane3 = fold(lane3, by64, load16(next + 48));
  }
  const __m128i by32 = foldFactors<32>();
  return finishCrc(fold(fold(lane0, by32, lane2), foldFactors<16>(), fold(lane1, by32, lane3)),
                   {next, end});
}

QF_AVX2_CLMUL uint32_t updateCrcAvx2(uint32_t state, Bytes data) {
  using avx2::load32;
  constexpr ptrdiff_t kStride = 128;
  if (data.size() < 4 * kStride) return updateCrcPclmul(state, data);
  const uint8_t* next = data.data();
  const uint8_t* const end = next + data.size();
  const __m256i start = _mm256_setr_epi32(static_cast<int>(state), 0, 0, 0, 0, 0, 0, 0);
  __m256i lanes0 = _mm256_xor_si256(load32(next), start);
  __m256i lanes1 = load32(next + 32);
  __m256i lanes2 = load32(next + 64);
  __m256i lanes3 = load32(next + 96);
  const __m256i byStride = _mm256_broadcastsi128_si256(foldFactors<kStride>());
  for (next += kStride; end - next >= kStride; next += kStride) {
    lanes0 = fold(lanes0, byStride, load32(next));
    lanes1 = fold(lanes1, byStride, load32(next + 32));
    lanes2 = fold(lanes2, byStride, load32(next + 64));
    lanes3 = fold(lanes3, byStride, load32(next + 96));
  }
  const __m256i by64 = _mm256_broadcastsi128_si256(foldFactors<64>());
  const __m256i by32 = _mm256_broadcastsi128_si256(foldFactors<32>());
  const __m256i lanes = fold(fold(lanes0, by64, lanes2), by32, fold(lanes1, by64, lanes3));
  return finishCrc(
      fold(_mm256_castsi256_si128(lanes), foldFactors<16>(), _mm256_extracti128_si256(lanes, 1)),
      {next, end});
}

QF_AVX512 uint32_t updateCrcAvx512(uint32_t state, Bytes data) {
  constexpr ptrdiff_t kStride = 256;
  if (data.size() < kStride) return updateCrcPclmul(state, data);
  const uint8_t* next = data.data();
  const uint8_t* const end = next + data.size();
  const __m512i start = _mm512_maskz_set1_epi32(1, static_cast<int>(state));
  __m512i lanes0 = _mm512_xor_si512(_mm512_loadu_si512(next), start);
  __m512i lanes1 = _mm512_loadu_si512(next + 64);
  __m512i lanes2 = _mm512_loadu_si512(next + 128);
  __m512i lanes3 = _mm512_loadu_si512(next + 192);
  const __m512i byStride = _mm512_maskz_broadcast_i32x4(0xFFFF, foldFactors<kStride>());
  for (next += kStride; end - next >= kStride; next += kStride) {
    lanes0 = fold(lanes0, byStride, _mm512_loadu_si512(next));
    lanes1 = fold(lanes1, byStride, _mm512_loadu_si512(next + 64));
    lanes2 = fold(lanes2, byStride, _mm512_loadu_si512(next + 128));
    lanes3 = fold(lanes3, byStride, _mm512_loadu_si512(next + 192));
  }
  const __m512i by64 = _mm512_maskz_broadcast_i32x4(0xFFFF, foldFactors<64>());
  const __m512i by128 = _mm512_maskz_broadcast_i32x4(0xFFFF, foldFactors<128>());
  __m512i lanes = fold(fold(lanes0, by128, lanes2), by64, fold(lanes1, by128, lanes3));
  for (; end - next >= 64; next += 64) lanes = fold(lanes, by64, _mm512_loadu_si512(next));
  const __m128i by32 = foldFactors<32>();
  const __m128i even = fold(_mm512_maskz_extracti32x4_epi32(0xF, lanes, 0), by32,
                            _mm512_maskz_extracti32x4_epi32(0xF, lanes, 2));
  const __m128i odd = fold(_mm512_maskz_extracti32x4_epi32(0xF, lanes, 1), by32,
                           _mm512_maskz_extracti32x4_epi32(0xF, lanes, 3));
  return finishCrc(fold(even, foldFactors<16>(), odd), {next, end});
}

uint32_t updateAdlerSse2(uint32_t adler, Bytes data) {
  return updateAdlerInVectors<kAdlerRow>(adler, data, adlerSumsByColumn);
}

uint32_t updateAdlerAvx2(uint32_t adler, Bytes data) {
  return updateAdlerInVectors<kAdlerWidth>(adler, data, adlerSumsOf);
}

}  // namespace quickflate::fast

#endif
