#pragma once

#include "common/tabulate.h"
#include "simd/four_lane_picker.h"
#include "simd/scalar_lanes.h"
#include "simd/x86.h"

#ifdef QF_SSE2

namespace quickflate::sse2 {

// See ScalarLanes for what each operation does. SSE2 lacks instructions for several of them, so
// they are written on the compiler's vector types, and it makes them of those that there are.
struct Lanes {
  static constexpr uint32_t kLanes = 4;
  using Mask = Lanes;
  using Words = uint32_t __attribute__((vector_size(16)));

  Words raw;

  Lanes(Words words) : raw(words) {}
  Lanes(__m128i bits) : raw(reinterpret_cast<Words>(bits)) {}
  Lanes(__m128 bits) : raw(reinterpret_cast<Words>(bits)) {}
  Lanes(uint32_t value) : raw{value, value, value, value} {}
  Lanes(int value) : Lanes(static_cast<uint32_t>(value)) {}

  static Lanes load(const void* source) {
    return _mm_loadu_si128(static_cast<const __m128i*>(source));
  }
  void store(uint32_t* target) const { quickflate::store(target, raw); }
  // The lanes are below 2^15.
  void storeLowHalves(int16_t* target) const {
    quickflate::store(target, _mm_cvtsi128_si64(_mm_packs_epi32(bits(), bits())));
  }

  uint32_t storePacked(Mask mask, uint32_t* target) const {
    // For each set of lanes, how many of its members lie up to each lane.
    static constexpr auto kMembersUpTo = tabulate<uint8_t, size_t{16} * kLanes>(
        [](uint32_t i) { return std::popcount(i / kLanes & ((2U << i % kLanes) - 1)); });
    const uint8_t* const members =
        &kMembersUpTo[kLanes * static_cast<size_t>(_mm_movemask_ps(mask.floats()))];
    target[0] = raw[0];
    for (size_t lane = 1; lane < kLanes; lane++) target[members[lane - 1]] = raw[lane];
    return members[kLanes - 1];
  }

  static Lanes indexes() { return Words{0, 1, 2, 3}; }

  static Lanes wordsAt(const uint8_t* bytes) {
    return _mm_unpacklo_epi32(_mm_unpacklo_epi32(load(bytes).bits(), load(bytes + 2).bits()),
                              _mm_unpacklo_epi32(load(bytes + 1).bits(), load(bytes + 3).bits()));
  }

  using Picker = FourLanePicker<Lanes>;
  static Lanes pickWords(const uint8_t* bytes, const uint8_t* shuffle) {
    const auto at = [&](size_t lane) {
      return quickflate::load<uint32_t>(bytes + shuffle[4 * lane]);
    };
    return Words{at(0), at(1), at(2), at(3)};
  }

  template <uint32_t First>
  static Lanes everyOther(Lanes low, Lanes high) {
    return _mm_shuffle_ps(low.floats(), high.floats(),
                          _MM_SHUFFLE(First + 2, First, First + 2, First));
  }

  static Lanes lookUp32(const uint32_t* table, const uint8_t* indexes) {
    return Words{table[indexes[0]], table[indexes[1]], table[indexes[2]], table[indexes[3]]};
  }

  static Lanes lookUp32(const uint32_t* table, Lanes indexes) {
    const Words at = (indexes & 31).raw;
    return Words{table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
  }

  static Lanes exchange(uint32_t* table, const uint32_t* slots, const uint32_t* entries) {
    const auto at = [&](size_t lane) { return std::exchange(table[slots[lane]], entries[lane]); };
    const std::array<uint32_t, kLanes> displaced = {at(0), at(1), at(2), at(3)};
    return Words{displaced[0], displaced[1], displaced[2], displaced[3]};
  }

  static void loadColumns(const uint32_t* source, size_t stride, uint32_t* rows) {
    transpose(source, stride, rows, kRowSize);
  }

  static void storeColumns(const uint32_t* rows, uint32_t* target, size_t stride) {
    transpose(rows, kRowSize, target, stride);
  }

  Lanes operator+(Lanes other) const { return raw + other.raw; }
  Lanes operator-(Lanes other) const { return raw - other.raw; }
  Lanes operator*(Lanes other) const { return raw * other.raw; }
  Lanes operator&(Lanes other) const { return raw & other.raw; }
  Lanes operator|(Lanes other) const { return raw | other.raw; }
  Lanes operator^(Lanes other) const { return raw ^ other.raw; }
  Lanes operator<<(Lanes counts) const { return raw << counts.raw; }
  Lanes operator>>(Lanes counts) const { return raw >> counts.raw; }
  Mask operator~() const { return ~raw; }

  [[nodiscard]] Mask equals(Lanes other) const { return _mm_cmpeq_epi32(bits(), other.bits()); }
  Mask operator<(Lanes other) const { return reinterpret_cast<Words>(raw < other.raw); }
  Mask operator<=(Lanes other) const { return reinterpret_cast<Words>(raw <= other.raw); }
  [[nodiscard]] Mask isBelow(Lanes other) const { return _mm_cmplt_epi32(bits(), other.bits()); }

  [[nodiscard]] Lanes atMost(Lanes other) const { return butWhere(other < *this, other); }
  [[nodiscard]] Lanes atLeast(Lanes other) const { return butWhere(*this < other, other); }
  [[nodiscard]] Lanes butWhere(Mask mask, Lanes other) const {
    return (*this & ~mask) | (other & mask);
  }

  [[nodiscard]] Lanes floatBits() const { return _mm_cvtepi32_ps(bits()); }
  [[nodiscard]] Lanes floorLog2() const { return (floatBits() >> 23) - 127; }

  [[nodiscard]] uint32_t smallest() const {
    return std::min(std::min(raw[0], raw[1]), std::min(raw[2], raw[3]));
  }

  [[nodiscard]] uint32_t sum() const { return raw[0] + raw[1] + raw[2] + raw[3]; }

  [[nodiscard]] Lanes before(Lanes earlier) const { return up<1>() | earlier.down<3>(); }

  Lanes largestBefore(Lanes& running) const {
    Lanes upTo = atLeast(up<1>());
    upTo = upTo.atLeast(upTo.up<2>());
    const Lanes result = running.atLeast(upTo.up<1>());
    running = running.atLeast(upTo.raw[3]);
    return result;
  }

  Lanes largestAfter(Lanes& running) const {
    Lanes from = atLeast(down<1>());
    from = from.atLeast(from.down<2>());
    const Lanes result = running.atLeast(from.down<1>());
    running = running.atLeast(from.raw[0]);
    return result;
  }

  [[nodiscard]] __m128i bits() const { return reinterpret_cast<__m128i>(raw); }

 private:
  [[nodiscard]] __m128 floats() const { return reinterpret_cast<__m128>(raw); }

  // These move the lanes, and zeros follow.
  template <int By>
  [[nodiscard]] Lanes up() const {
    return _mm_slli_si128(bits(), 4 * By);
  }
  template <int By>
  [[nodiscard]] Lanes down() const {
    return _mm_srli_si128(bits(), 4 * By);
  }

  static void transpose(const uint32_t* source, size_t sourceStride, uint32_t* target,
                        size_t targetStride) {
    __m128 first = load(source).floats();
    __m128 second = load(source + sourceStride).floats();
    __m128 third = load(source + 2 * sourceStride).floats();
    __m128 fourth = load(source + 3 * sourceStride).floats();
    _MM_TRANSPOSE4_PS(first, second, third, fourth);
    for (const Lanes row : {Lanes(first), Lanes(second), Lanes(third), Lanes(fourth)}) {
      row.store(target);
      target += targetStride;
    }
  }
};

}  // namespace quickflate::sse2

#endif
