#pragma once

#include "common/tabulate.h"
#include "simd/scalar_lanes.h"
#include "simd/set_bits.h"
#include "simd/x86.h"

#ifdef QF_X86

namespace quickflate::avx2 {

QF_AVX2 inline __m256i load32(const void* source) {
  return _mm256_loadu_si256(static_cast<const __m256i*>(source));
}

QF_AVX2 inline __m256i load16Twice(const void* source) {
  return _mm256_broadcastsi128_si256(_mm_loadu_si128(static_cast<const __m128i*>(source)));
}

QF_AVX2 inline __m256i load16And16(const void* low, const void* high) {
  return _mm256_loadu2_m128i(static_cast<const __m128i*>(high), static_cast<const __m128i*>(low));
}

QF_AVX2 inline void store32(void* target, __m256i vector) {
  _mm256_storeu_si256(static_cast<__m256i*>(target), vector);
}

// For each mask of 8 bits, the positions of its set bits, one in each byte.
inline constexpr auto kSetBits = tabulate<uint64_t, 256>([](uint32_t mask) {
  uint64_t positions = 0;
  for (uint32_t bit = 8; bit-- > 0;) {
    if (((mask >> bit) & 1) != 0) positions = (positions << 8) | bit;
  }
  return positions;
});

// See ScalarLanes for what each operation does, and Vector for the copy constructor.
struct Lanes {
  static constexpr uint32_t kLanes = 8;
  using Mask = Lanes;

  __m256i raw;

  QF_AVX2 Lanes(__m256i bits) : raw(bits) {}
  QF_AVX2 Lanes(uint32_t value) : raw(_mm256_set1_epi32(static_cast<int>(value))) {}
  QF_AVX2 Lanes(const Lanes& other) : raw(other.raw) {}  // NOLINT(modernize-use-equals-default)
  Lanes& operator=(const Lanes&) = default;

  QF_AVX2 static Lanes load(const void* source) { return load32(source); }
  QF_AVX2 void store(uint32_t* target) const { store32(target, raw); }

  // The lanes are below 2^15.
  QF_AVX2 void storeLowHalves(int16_t* target) const {
    _mm_storeu_si128(
        reinterpret_cast<__m128i*>(target),
        _mm_packs_epi32(_mm256_castsi256_si128(raw), _mm256_extracti128_si256(raw, 1)));
  }

  // A bit for each lane of a mask.
  [[nodiscard]] QF_AVX2 uint32_t bits() const {
    return static_cast<uint32_t>(_mm256_movemask_ps(_mm256_castsi256_ps(raw)));
  }

  QF_AVX2 uint32_t storePacked(const Mask& mask, uint32_t* target) const {
    const __m128i chosen =
        _mm_loadl_epi64(reinterpret_cast<const __m128i*>(&kSetBits[mask.bits()]));
    store32(target, _mm256_permutevar8x32_epi32(raw, _mm256_cvtepu8_epi32(chosen)));
    return static_cast<uint32_t>(_mm_popcnt_u32(mask.bits()));
  }

  QF_AVX2 static Lanes indexes() { return _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7); }

  QF_AVX2 static Lanes wordsAt(const uint8_t* bytes) {
    static constexpr auto kWords = tabulate<uint8_t, 32>([](uint32_t i) { return i / 4 + i % 4; });
    return _mm256_shuffle_epi8(load16Twice(bytes), load32(kWords.data()));
  }

  // A byte shuffle stays within its half, so each half picks from eight places. Then the lanes of
  // the second move down to follow those of the first.
  class Picker {
   public:
    QF_AVX2 explicit Picker(uint32_t places)
        : shuffle_(load16And16(&kShufflesOfSets<8, 4, 1>[16 * size_t{places & 0xFF}],
                               &kShufflesOfSets<8, 4, 1>[16 * size_t{places >> 8}])),
          joining_(load32(&kJoinings[kLanes * static_cast<size_t>(_mm_popcnt_u32(places & 0xFF))])),
          places_(places) {}

    [[nodiscard]] QF_AVX2 uint32_t count() const {
      return static_cast<uint32_t>(_mm_popcnt_u32(places_));
    }
    [[nodiscard]] QF_AVX2 Lanes offsets() const {
      return ((Lanes(shuffle_) & 0xFF) + _mm256_setr_epi32(0, 0, 0, 0, 8, 8, 8, 8)).pick(joining_);
    }
    [[nodiscard]] QF_AVX2 Lanes wordsAt(const uint8_t* bytes) const {
      return Lanes(_mm256_shuffle_epi8(load16And16(bytes, bytes + 8), shuffle_)).pick(joining_);
    }

   private:
    // By how many lanes of the first half are in use.
    alignas(32) static constexpr auto kJoinings =
        tabulate<uint32_t, size_t{5} * kLanes>([](uint32_t i) {
          return i % kLanes < i / kLanes ? i % kLanes : i % kLanes + 4 - i / kLanes;
        });

    __m256i shuffle_;
    __m256i joining_;
    uint32_t places_;
  };

  template <uint32_t First>
  QF_AVX2 static Lanes everyOther(const Lanes& low, const Lanes& high) {
    const __m256 pairs = _mm256_shuffle_ps(_mm256_castsi256_ps(low.raw),
                                           _mm256_castsi256_ps(high.raw), 0x88 + First * 0x55);
    return _mm256_permute4x64_epi64(_mm256_castps_si256(pairs), 0xD8);
  }

  QF_AVX2 static Lanes lookUp32(const uint32_t* table, const uint8_t* indexes) {
    return lookUp32(table,
                    _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(quickflate::load<int64_t>(indexes))));
  }

  // Gathers are slow on many processors.
  QF_AVX2 static Lanes lookUp32(const uint32_t* table, const Lanes& at) {
    const Mask isOddEight = (at & 8).equals(8U);
    const Lanes low = load(table).pick(at).butWhere(isOddEight, load(table + 8).pick(at));
    const Lanes high = load(table + 16).pick(at).butWhere(isOddEight, load(table + 24).pick(at));
    return low.butWhere((at & 16).equals(16U), high);
  }

  QF_AVX2 static Lanes exchange(uint32_t* table, const uint32_t* slots, const uint32_t* entries) {
    const __m128i low = exchangeFour(table, slots, entries);
    return _mm256_set_m128i(exchangeFour(table, slots + 4, entries + 4), low);
  }

  QF_AVX2 static void loadColumns(const uint32_t* source, size_t stride, uint32_t* rows) {
    const auto quads = [=](size_t i) { return source + i * stride; };
    const std::array<Lanes, 4> found =
        transposeQuads({load16And16(quads(0), quads(4)), load16And16(quads(1), quads(5)),
                        load16And16(quads(2), quads(6)), load16And16(quads(3), quads(7))});
    for (size_t i = 0; i < 4; i++) found[i].store(rows + kRowSize * i);
  }

  QF_AVX2 static void storeColumns(const uint32_t* rows, uint32_t* target, size_t stride) {
    const auto quads = [=](size_t i) { return reinterpret_cast<__m128i*>(target + i * stride); };
    const std::array<Lanes, 4> found = transposeQuads(
        {load(rows), load(rows + kRowSize), load(rows + 2 * kRowSize), load(rows + 3 * kRowSize)});
    for (size_t i = 0; i < 4; i++) _mm256_storeu2_m128i(quads(i + 4), quads(i), found[i].raw);
  }

  QF_AVX2 Lanes operator+(const Lanes& other) const { return _mm256_add_epi32(raw, other.raw); }
  QF_AVX2 Lanes operator-(const Lanes& other) const { return _mm256_sub_epi32(raw, other.raw); }
  QF_AVX2 Lanes operator*(const Lanes& other) const { return _mm256_mullo_epi32(raw, other.raw); }
  QF_AVX2 Lanes operator&(const Lanes& other) const { return _mm256_and_si256(raw, other.raw); }
  QF_AVX2 Lanes operator|(const Lanes& other) const { return _mm256_or_si256(raw, other.raw); }
  QF_AVX2 Lanes operator^(const Lanes& other) const { return _mm256_xor_si256(raw, other.raw); }
  QF_AVX2 Lanes operator<<(const Lanes& other) const { return _mm256_sllv_epi32(raw, other.raw); }
  QF_AVX2 Lanes operator>>(const Lanes& other) const { return _mm256_srlv_epi32(raw, other.raw); }
  QF_AVX2 Lanes operator<<(uint32_t count) const {
    return _mm256_slli_epi32(raw, static_cast<int>(count));
  }
  QF_AVX2 Lanes operator>>(uint32_t count) const {
    return _mm256_srli_epi32(raw, static_cast<int>(count));
  }
  QF_AVX2 Mask operator~() const { return *this ^ ~0U; }

  [[nodiscard]] QF_AVX2 Mask equals(const Lanes& other) const {
    return _mm256_cmpeq_epi32(raw, other.raw);
  }
  QF_AVX2 Mask operator<=(const Lanes& other) const { return equals(atMost(other)); }
  QF_AVX2 Mask operator<(const Lanes& other) const { return ~(other <= *this); }
  [[nodiscard]] QF_AVX2 Mask isBelow(const Lanes& other) const {
    return _mm256_cmpgt_epi32(other.raw, raw);
  }

  [[nodiscard]] QF_AVX2 Lanes atMost(const Lanes& other) const {
    return _mm256_min_epu32(raw, other.raw);
  }
  [[nodiscard]] QF_AVX2 Lanes atLeast(const Lanes& other) const {
    return _mm256_max_epu32(raw, other.raw);
  }
  [[nodiscard]] QF_AVX2 Lanes butWhere(const Mask& mask, const Lanes& other) const {
    return _mm256_blendv_epi8(raw, other.raw, mask.raw);
  }

  [[nodiscard]] QF_AVX2 Lanes floatBits() const {
    return _mm256_castps_si256(_mm256_cvtepi32_ps(raw));
  }
  [[nodiscard]] QF_AVX2 Lanes floorLog2() const { return (floatBits() >> 23) - 127; }

  [[nodiscard]] QF_AVX2 uint32_t smallest() const {
    __m128i least = _mm_min_epu32(_mm256_castsi256_si128(raw), _mm256_extracti128_si256(raw, 1));
    least = _mm_min_epu32(least, _mm_shuffle_epi32(least, _MM_SHUFFLE(1, 0, 3, 2)));
    least = _mm_min_epu32(least, _mm_shuffle_epi32(least, _MM_SHUFFLE(2, 3, 0, 1)));
    return static_cast<uint32_t>(_mm_cvtsi128_si32(least));
  }

  [[nodiscard]] QF_AVX2 uint32_t sum() const {
    Lanes sums = *this + _mm256_permute2x128_si256(raw, raw, 1);
    sums = sums + _mm256_shuffle_epi32(sums.raw, _MM_SHUFFLE(1, 0, 3, 2));
    sums = sums + _mm256_shuffle_epi32(sums.raw, _MM_SHUFFLE(2, 3, 0, 1));
    return static_cast<uint32_t>(_mm256_cvtsi256_si32(sums.raw));
  }

  [[nodiscard]] QF_AVX2 Lanes before(const Lanes& earlier) const {
    return _mm256_alignr_epi8(raw, _mm256_permute2x128_si256(earlier.raw, raw, 0x21), 12);
  }

  // Within each half first, as moves between the halves are slow.
  QF_AVX2 Lanes largestBefore(Lanes& running) const {
    Lanes upTo = atLeast(_mm256_slli_si256(raw, 4));
    upTo = upTo.atLeast(_mm256_slli_si256(upTo.raw, 8));
    return joinLargest<0xF0>(_mm256_slli_si256(upTo.raw, 4), _mm256_shuffle_epi32(upTo.raw, 0xFF),
                             running);
  }

  QF_AVX2 Lanes largestAfter(Lanes& running) const {
    Lanes from = atLeast(_mm256_srli_si256(raw, 4));
    from = from.atLeast(_mm256_srli_si256(from.raw, 8));
    return joinLargest<0x0F>(_mm256_srli_si256(from.raw, 4), _mm256_shuffle_epi32(from.raw, 0),
                             running);
  }

 private:
  // `ofHalves` has the largest of each half all over it. `LaterLanes` take the other half's.
  template <int LaterLanes>
  QF_AVX2 static Lanes joinLargest(const Lanes& withinHalves, const Lanes& ofHalves,
                                   Lanes& running) {
    const Lanes withOther =
        running.atLeast(_mm256_permute2x128_si256(ofHalves.raw, ofHalves.raw, 1));
    const Lanes result =
        withinHalves.atLeast(_mm256_blend_epi32(running.raw, withOther.raw, LaterLanes));
    running = withOther.atLeast(ofHalves);
    return result;
  }

  QF_AVX2 static std::array<Lanes, 4> transposeQuads(const std::array<Lanes, 4>& quads) {
    const __m256i low01 = _mm256_unpacklo_epi32(quads[0].raw, quads[1].raw);
    const __m256i high01 = _mm256_unpackhi_epi32(quads[0].raw, quads[1].raw);
    const __m256i low23 = _mm256_unpacklo_epi32(quads[2].raw, quads[3].raw);
    const __m256i high23 = _mm256_unpackhi_epi32(quads[2].raw, quads[3].raw);
    return {_mm256_unpacklo_epi64(low01, low23), _mm256_unpackhi_epi64(low01, low23),
            _mm256_unpacklo_epi64(high01, high23), _mm256_unpackhi_epi64(high01, high23)};
  }

  [[nodiscard]] QF_AVX2 Lanes pick(const Lanes& lanes) const {
    return _mm256_permutevar8x32_epi32(raw, lanes.raw);
  }
};

}  // namespace quickflate::avx2

#endif
