// AVX-512 vectors with typed lanes, so that the wide loops read as arithmetic.
#pragma once

#include <type_traits>

#include "common/tabulate.h"
#include "simd/narrow_lanes.h"
#include "simd/scalar_lanes.h"
#include "simd/x86.h"

#ifdef QF_X86

#define QF_WIDE QF_AVX512 QF_INLINE
// A loop that needs all the registers.
#define QF_STAGE QF_AVX512 QF_FLATTEN QF_NOINLINE QF_ALIGN_STACK

namespace quickflate {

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
  // Not trivial, so that generic code, which is compiled without AVX-512 until it is inlined,
  // agrees on how a vector is passed.
  QF_AVX512 Vector(const Vector& other) : raw(other.raw) {}  // NOLINT(modernize-use-equals-default)
  Vector& operator=(const Vector&) = default;
  QF_AVX512 Vector(__m512i bits) : raw(bits) {}
  QF_AVX512 Vector(uint64_t value) {
    if constexpr (kBytes)
      raw = _mm512_set1_epi8(static_cast<char>(value));
    else if constexpr (kWords)
      raw = _mm512_set1_epi16(static_cast<int16_t>(value));
    else if constexpr (kQuads)
      raw = _mm512_set1_epi64(static_cast<int64_t>(value));
    else
      raw = _mm512_set1_epi32(static_cast<int32_t>(value));
  }

  QF_AVX512 static Vector load(const void* source) { return _mm512_loadu_si512(source); }
  QF_AVX512 void store(void* target) const { _mm512_storeu_si512(target, raw); }

  // Lane `i` holds `i`.
  QF_AVX512 static Vector indexes() {
    alignas(64) static constexpr auto kIndexes =
        tabulate<Lane, kLanes>([](uint32_t i) { return i; });
    return load(kIndexes.data());
  }

  // The lanes whose index has this bit set.
  static constexpr Mask lanesWithBit(uint32_t bit) {
    uint64_t mask = 0;
    for (uint32_t lane = 0; lane < kLanes; lane++) mask |= uint64_t{(lane >> bit) & 1} << lane;
    return static_cast<Mask>(mask);
  }

  // Any count up to 255 will do.
  QF_AVX512 static Mask firstLanes(uint32_t count) {
    return static_cast<Mask>(_bzhi_u64(~0ULL, count));
  }

  [[nodiscard]] QF_AVX512 Lane first() const {
    return static_cast<Lane>(_mm_cvtsi128_si64(_mm512_castsi512_si128(raw)));
  }

  QF_AVX512 Vector operator&(const Vector& other) const { return _mm512_and_si512(raw, other.raw); }
  QF_AVX512 Vector operator|(const Vector& other) const { return _mm512_or_si512(raw, other.raw); }
  QF_AVX512 Vector operator^(const Vector& other) const { return _mm512_xor_si512(raw, other.raw); }

  QF_AVX512 Vector operator+(const Vector& other) const {
    if constexpr (kBytes)
      return _mm512_add_epi8(raw, other.raw);
    else if constexpr (kWords)
      return _mm512_add_epi16(raw, other.raw);
    else if constexpr (kQuads)
      return _mm512_add_epi64(raw, other.raw);
    else
      return _mm512_add_epi32(raw, other.raw);
  }

  QF_AVX512 Vector operator-(const Vector& other) const {
    if constexpr (kBytes)
      return _mm512_sub_epi8(raw, other.raw);
    else if constexpr (kWords)
      return _mm512_sub_epi16(raw, other.raw);
    else if constexpr (kQuads)
      return _mm512_sub_epi64(raw, other.raw);
    else
      return _mm512_sub_epi32(raw, other.raw);
  }

  QF_AVX512 Vector operator*(const Vector& other) const requires(!kBytes && !kQuads) {
    if constexpr (kWords)
      return _mm512_mullo_epi16(raw, other.raw);
    else
      return _mm512_mullo_epi32(raw, other.raw);
  }

  // A shift by the lane's width or more gives zero.
  QF_AVX512 Vector operator<<(const Vector& counts) const requires(!kBytes) {
    if constexpr (kWords)
      return _mm512_sllv_epi16(raw, counts.raw);
    else if constexpr (kQuads)
      return _mm512_sllv_epi64(raw, counts.raw);
    else
      return _mm512_sllv_epi32(raw, counts.raw);
  }

  QF_AVX512 Vector operator>>(const Vector& counts) const requires(!kBytes) {
    if constexpr (kWords)
      return _mm512_srlv_epi16(raw, counts.raw);
    else if constexpr (kQuads)
      return _mm512_srlv_epi64(raw, counts.raw);
    else
      return _mm512_srlv_epi32(raw, counts.raw);
  }

  QF_AVX512 Mask equals(const Vector& other) const { return compare<_MM_CMPINT_EQ>(other); }
  QF_AVX512 Mask operator<(const Vector& other) const { return compare<_MM_CMPINT_LT>(other); }
  QF_AVX512 Mask operator<=(const Vector& other) const { return compare<_MM_CMPINT_LE>(other); }
  QF_AVX512 Mask operator>(const Vector& other) const { return compare<_MM_CMPINT_NLE>(other); }
  QF_AVX512 Mask operator>=(const Vector& other) const { return compare<_MM_CMPINT_NLT>(other); }
  [[nodiscard]] QF_AVX512 Mask isBelow(const Vector& other) const requires(kLanes == 16) {
    return _mm512_cmplt_epi32_mask(raw, other.raw);
  }
  [[nodiscard]] QF_AVX512 Mask isBelow(const Vector& other) const requires kWords {
    return *this < other;
  }

  [[nodiscard]] QF_AVX512 Mask hasAnyOf(const Vector& bits) const requires(!kQuads) {
    if constexpr (kBytes)
      return _mm512_test_epi8_mask(raw, bits.raw);
    else if constexpr (kWords)
      return _mm512_test_epi16_mask(raw, bits.raw);
    else
      return _mm512_test_epi32_mask(raw, bits.raw);
  }

  // `other` in the lanes of `mask`, and this in the rest.
  [[nodiscard]] QF_AVX512 Vector butWhere(Mask mask, const Vector& other) const {
    if constexpr (kBytes)
      return _mm512_mask_mov_epi8(raw, mask, other.raw);
    else if constexpr (kWords)
      return _mm512_mask_mov_epi16(raw, mask, other.raw);
    else if constexpr (kQuads)
      return _mm512_mask_mov_epi64(raw, mask, other.raw);
    else
      return _mm512_mask_mov_epi32(raw, mask, other.raw);
  }

  [[nodiscard]] QF_AVX512 Vector plusWhere(Mask mask, const Vector& other) const requires(!kQuads) {
    if constexpr (kBytes)
      return _mm512_mask_add_epi8(raw, mask, raw, other.raw);
    else if constexpr (kWords)
      return _mm512_mask_add_epi16(raw, mask, raw, other.raw);
    else
      return _mm512_mask_add_epi32(raw, mask, raw, other.raw);
  }

  [[nodiscard]] QF_AVX512 Vector minusWhere(Mask mask, const Vector& other) const requires kBytes {
    return _mm512_mask_sub_epi8(raw, mask, raw, other.raw);
  }

  [[nodiscard]] QF_AVX512 Vector atMost(const Vector& other) const requires(!kQuads) {
    if constexpr (kBytes)
      return _mm512_min_epu8(raw, other.raw);
    else if constexpr (kWords)
      return _mm512_min_epu16(raw, other.raw);
    else
      return _mm512_min_epu32(raw, other.raw);
  }

  [[nodiscard]] QF_AVX512 Vector atLeast(const Vector& other) const requires(!kQuads) {
    if constexpr (kBytes)
      return _mm512_max_epu8(raw, other.raw);
    else if constexpr (kWords)
      return _mm512_max_epu16(raw, other.raw);
    else
      return _mm512_max_epu32(raw, other.raw);
  }

  // This as a table. Indexes wrap around.
  QF_AVX512 Vector operator[](const Vector& index) const {
    if constexpr (kBytes)
      return _mm512_permutexvar_epi8(index.raw, raw);
    else if constexpr (kWords)
      return _mm512_permutexvar_epi16(index.raw, raw);
    else if constexpr (kQuads)
      return _mm512_permutexvar_epi64(index.raw, raw);
    else
      return _mm512_permutexvar_epi32(index.raw, raw);
  }

  // The same, but lanes outside `mask` keep their index.
  [[nodiscard]] QF_AVX512 Vector where(Mask mask, const Vector& index) const requires kBytes {
    return _mm512_mask_permutexvar_epi8(index.raw, mask, index.raw, raw);
  }

  // The lanes of `mask`, moved to the front, and then the rest of this vector as it was. Zeroing
  // the rest would wait for the register's last value on AMD processors.
  [[nodiscard]] QF_AVX512 Vector packed(Mask mask) const requires(!kQuads) {
    if constexpr (kBytes)
      return _mm512_mask_compress_epi8(raw, mask, raw);
    else if constexpr (kWords)
      return _mm512_mask_compress_epi16(raw, mask, raw);
    else
      return _mm512_mask_compress_epi32(raw, mask, raw);
  }

  // The rest are as in ScalarLanes.
  QF_AVX512 uint32_t storePacked(uint64_t mask, Lane* target) const {
    packed(static_cast<Mask>(mask)).store(target);
    return static_cast<uint32_t>(_mm_popcnt_u64(static_cast<Mask>(mask)));
  }

  QF_AVX512 static Vector wordsAt(const uint8_t* bytes) requires(kLanes == 16) {
    alignas(64) static constexpr auto kOverlapping =
        tabulate<uint8_t, 64>([](uint32_t i) { return i / 4 + i % 4; });
    return _mm512_permutexvar_epi8(
        load(kOverlapping.data()).raw,
        _mm512_zextsi256_si512(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes))));
  }

  class Picker {
   public:
    QF_AVX512 explicit Picker(uint32_t places) : places_(places) {
      using Bytes = Vector<uint8_t>;
      alignas(64) static constexpr auto kEachFourTimes =
          tabulate<uint8_t, 64>([](uint32_t i) { return i / 4; });
      const Bytes offsets = Bytes::indexes().packed(places)[Bytes::load(kEachFourTimes.data())];
      shuffle_ = (Vector(offsets.raw) + 0x03020100).raw;
    }

    [[nodiscard]] QF_AVX512 uint32_t count() const {
      return static_cast<uint32_t>(_mm_popcnt_u32(places_));
    }
    [[nodiscard]] QF_AVX512 Vector offsets() const { return Vector(shuffle_) & 0xFF; }
    [[nodiscard]] QF_AVX512 Vector wordsAt(const uint8_t* bytes) const {
      return _mm512_permutexvar_epi8(shuffle_, load(bytes).raw);
    }

   private:
    __m512i shuffle_;
    uint32_t places_;
  };

  template <uint32_t First>
  QF_AVX512 static Vector everyOther(const Vector& low, const Vector& high) requires(kLanes == 16) {
    return _mm512_permutex2var_epi32(low.raw, ((indexes() << 1) + First).raw, high.raw);
  }

  QF_AVX512 static Vector lookUp32(const uint32_t* table,
                                   const uint8_t* indexes) requires(kLanes == 16) {
    return lookUp32(
        table, _mm512_cvtepu8_epi32(_mm_loadu_si128(reinterpret_cast<const __m128i*>(indexes))));
  }

  QF_AVX512 static Vector lookUp32(const uint32_t* table,
                                   const Vector& indexes) requires(kLanes == 16) {
    return _mm512_permutex2var_epi32(load(table).raw, indexes.raw, load(table + kLanes).raw);
  }

  // It has no target of its own, so that it can be forced inline. Clang would otherwise call it,
  // and spill every vector register to do so.
  QF_INLINE static Vector exchange(uint32_t* table, const uint32_t* slots,
                                   const uint32_t* entries) requires(kLanes == 16) {
    Vector found = ofFirstQuarter(exchangeFour(table, slots, entries));
    found.setQuarter<1>(exchangeFour(table, slots + 4, entries + 4));
    found.setQuarter<2>(exchangeFour(table, slots + 8, entries + 8));
    found.setQuarter<3>(exchangeFour(table, slots + 12, entries + 12));
    return found;
  }

  QF_AVX512 static void loadColumns(const uint32_t* source, size_t stride,
                                    uint32_t* rows) requires(kLanes == 16) {
    std::array<Vector, 4> quads;
    for (size_t i = 0; i < 4; i++) {
      const auto* first = reinterpret_cast<const __m128i*>(source + i * stride);
      __m512i joined = _mm512_castsi128_si512(_mm_loadu_si128(first));
      joined = _mm512_inserti32x4(joined, _mm_loadu_si128(first + stride), 1);
      joined = _mm512_inserti32x4(joined, _mm_loadu_si128(first + 2 * stride), 2);
      quads[i] = _mm512_inserti32x4(joined, _mm_loadu_si128(first + 3 * stride), 3);
    }
    transposeQuads(quads);
    for (size_t i = 0; i < 4; i++) quads[i].store(rows + kRowSize * i);
  }

  QF_AVX512 static void storeColumns(const uint32_t* rows, uint32_t* target,
                                     size_t stride) requires(kLanes == 16) {
    std::array<Vector, 4> quads;
    for (size_t i = 0; i < 4; i++) quads[i] = load(rows + kRowSize * i);
    transposeQuads(quads);
    for (size_t i = 0; i < 4; i++) {
      auto* first = reinterpret_cast<__m128i*>(target + i * stride);
      _mm_storeu_si128(first, _mm512_castsi512_si128(quads[i].raw));
      _mm_storeu_si128(first + stride, _mm512_extracti32x4_epi32(quads[i].raw, 1));
      _mm_storeu_si128(first + 2 * stride, _mm512_extracti32x4_epi32(quads[i].raw, 2));
      _mm_storeu_si128(first + 3 * stride, _mm512_extracti32x4_epi32(quads[i].raw, 3));
    }
  }

  [[nodiscard]] QF_AVX512 uint32_t smallest() const requires(kLanes == 16) {
    return _mm512_reduce_min_epu32(raw);
  }

  [[nodiscard]] QF_AVX512 uint32_t sum() const requires(kLanes == 16) {
    return static_cast<uint32_t>(_mm512_reduce_add_epi32(raw));
  }

  QF_AVX512 void storeLowHalves(int16_t* target) const requires(kLanes == 16) {
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(target), _mm512_cvtepi32_epi16(raw));
  }

  [[nodiscard]] QF_AVX512 Vector floatBits() const requires(kLanes == 16) {
    return _mm512_castps_si512(_mm512_cvtepi32_ps(raw));
  }

  [[nodiscard]] QF_AVX512 Vector floorLog2() const requires(kLanes == 16) {
    return Vector(_mm512_lzcnt_epi32(raw)) ^ 31;
  }

  [[nodiscard]] QF_AVX512 Vector before(const Vector& earlier) const requires(kLanes == 16) {
    return _mm512_alignr_epi32(raw, earlier.raw, 15);
  }

  QF_AVX512 Vector largestBefore(Vector& running) const requires(kLanes == 16) {
    const __m512i zeros = _mm512_setzero_si512();
    Vector upTo = atLeast(_mm512_alignr_epi32(raw, zeros, 15));
    upTo = upTo.atLeast(_mm512_alignr_epi32(upTo.raw, zeros, 14));
    upTo = upTo.atLeast(_mm512_alignr_epi32(upTo.raw, zeros, 12));
    upTo = upTo.atLeast(_mm512_alignr_epi32(upTo.raw, zeros, 8));
    const Vector result = running.atLeast(_mm512_alignr_epi32(upTo.raw, zeros, 15));
    running = running.atLeast(upTo[kLanes - 1]);
    return result;
  }

  // These make U16x32 the narrow lanes of U32x16. See neon::Halves.
  QF_AVX512 static Vector lowOf(const Vector<uint32_t>& first,
                                const Vector<uint32_t>& second) requires kWords {
    return _mm512_permutex2var_epi16(first.raw, (indexes() << 1).raw, second.raw);
  }
  QF_AVX512 static Vector highOf(const Vector<uint32_t>& first,
                                 const Vector<uint32_t>& second) requires kWords {
    return _mm512_permutex2var_epi16(first.raw, ((indexes() << 1) + 1).raw, second.raw);
  }
  [[nodiscard]] QF_AVX512 Vector<uint32_t> joinedTo(const Vector& high,
                                                    size_t vector) const requires kWords {
    const Vector inTurns = (indexes() >> 1) + ((indexes() & 1) << 5) + vector * kLanes / 2;
    return _mm512_permutex2var_epi16(raw, inTurns.raw, high.raw);
  }

  class Packer {
   public:
    QF_AVX512 explicit Packer(Mask mask) : mask_(mask) {}

    [[nodiscard]] QF_AVX512 uint32_t count() const {
      return static_cast<uint32_t>(_mm_popcnt_u64(mask_));
    }
    QF_AVX512 Vector operator()(const Vector& lanes) const { return lanes.packed(mask_); }

   private:
    Mask mask_;
  };

  [[nodiscard]] QF_AVX512 Vector floorLog2() const requires kWords {
    const Vector<uint32_t> ofLow = _mm512_lzcnt_epi32(_mm512_slli_epi32(raw, 16));
    return Vector(joinHalves(ofLow, Vector<uint32_t>(_mm512_lzcnt_epi32(raw))).raw) ^ 15;
  }

  QF_AVX512 Vector largestAfter(Vector& running) const requires kWords {
    const __m512i zeros = _mm512_setzero_si512();
    Vector from = atLeast(_mm512_shrdi_epi32(raw, _mm512_alignr_epi32(zeros, raw, 1), 16));
    from = from.atLeast(_mm512_alignr_epi32(zeros, from.raw, 1));
    from = from.atLeast(_mm512_alignr_epi32(zeros, from.raw, 2));
    from = from.atLeast(_mm512_alignr_epi32(zeros, from.raw, 4));
    from = from.atLeast(_mm512_alignr_epi32(zeros, from.raw, 8));
    const Vector result =
        running.atLeast(_mm512_shrdi_epi32(from.raw, _mm512_alignr_epi32(zeros, from.raw, 1), 16));
    running = running.atLeast(from[uint64_t{0}]);
    return result;
  }

 private:
  QF_AVX512 static Vector ofFirstQuarter(__m128i quarter) {
    return _mm512_castsi128_si512(quarter);
  }

  template <int Which>
  QF_AVX512 void setQuarter(__m128i quarter) {
    raw = _mm512_inserti32x4(raw, quarter, Which);
  }

  QF_AVX512 static void transposeQuads(std::array<Vector, 4>& quads) {
    const __m512i low01 = _mm512_unpacklo_epi32(quads[0].raw, quads[1].raw);
    const __m512i high01 = _mm512_unpackhi_epi32(quads[0].raw, quads[1].raw);
    const __m512i low23 = _mm512_unpacklo_epi32(quads[2].raw, quads[3].raw);
    const __m512i high23 = _mm512_unpackhi_epi32(quads[2].raw, quads[3].raw);
    quads = {_mm512_unpacklo_epi64(low01, low23), _mm512_unpackhi_epi64(low01, low23),
             _mm512_unpacklo_epi64(high01, high23), _mm512_unpackhi_epi64(high01, high23)};
  }

  template <int Test>
  [[nodiscard]] QF_AVX512 Mask compare(const Vector& other) const {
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

template <>
struct NarrowLanesOf<U32x16> {
  using Type = U16x32;
};

// A table that fills two vectors. Indexes wrap around.
template <class Lane>
struct VectorPair {
  using Half = Vector<Lane>;

  Half low;
  Half high;

  QF_WIDE static VectorPair load(const Lane* source) {
    return {Half::load(source), Half::load(source + Half::kLanes)};
  }

  QF_WIDE Half operator[](Half index) const {
    if constexpr (Half::kBytes)
      return _mm512_permutex2var_epi8(low.raw, index.raw, high.raw);
    else if constexpr (Half::kWords)
      return _mm512_permutex2var_epi16(low.raw, index.raw, high.raw);
    else if constexpr (Half::kQuads)
      return _mm512_permutex2var_epi64(low.raw, index.raw, high.raw);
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

// The same value, of which the compiler then knows nothing. Clang would load a constant mask afresh
// for each use, split a masked operation on what it knows into an operation and a move, and take
// a comparison of 256 bits the slow way through a mask.
QF_WIDE __mmask64 inRegister(__mmask64 mask) {
#ifdef __GNUC__
  asm("" : "+k"(mask));
#endif
  return mask;
}

QF_WIDE __m256i inRegister(__m256i raw) {
#ifdef __GNUC__
  asm("" : "+x"(raw));
#endif
  return raw;
}

template <class Lane>
QF_WIDE Vector<Lane> inRegister(const Vector<Lane>& vector) {
  __m512i raw = vector.raw;
#ifdef __GNUC__
  asm("" : "+v"(raw));
#endif
  return raw;
}

QF_WIDE __mmask64 topBits(const U8x64& bytes) { return _mm512_movepi8_mask(bytes.raw); }

// Looks up every byte in a table of 256.
QF_WIDE U8x64 lookUp256(const uint8_t* table, const U8x64& index) {
  return Table128::load(table)[index].butWhere(topBits(index), Table128::load(table + 128)[index]);
}

QF_WIDE U16x32 loadWidened(const uint8_t* bytes) {
  return _mm512_cvtepu8_epi16(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(bytes)));
}

QF_WIDE void storeLowBytes(uint8_t* bytes, const U16x32& words) {
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(bytes), _mm512_cvtepi16_epi8(words.raw));
}

QF_WIDE U16x32 reversedBits(const U16x32& words) {
  constexpr uint64_t kMirrorMatrix = 0x8040201008040201;
  const __m512i bytesReversed =
      _mm512_gf2p8affine_epi64_epi8(words.raw, U64x8(kMirrorMatrix).raw, 0);
  return _mm512_shldi_epi16(bytesReversed, bytesReversed, 8);
}

}  // namespace quickflate

#endif
