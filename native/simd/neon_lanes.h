#pragma once

#include "simd/arm.h"
#include "simd/four_lane_picker.h"
#include "simd/scalar_lanes.h"
#include "simd/set_bits.h"

#ifdef QF_ARM64

namespace quickflate::neon {

// See ScalarLanes for what each operation does.
struct Lanes {
  static constexpr uint32_t kLanes = 4;
  using Mask = Lanes;

  uint32x4_t raw;

  Lanes(uint32x4_t bits) : raw(bits) {}
  Lanes(uint32_t value) : raw(vdupq_n_u32(value)) {}

  static Lanes load(const void* source) {
    return vreinterpretq_u32_u8(vld1q_u8(static_cast<const uint8_t*>(source)));
  }
  void store(uint32_t* target) const { vst1q_u32(target, raw); }
  void storeLowHalves(int16_t* target) const {
    vst1_s16(target, vreinterpret_s16_u16(vmovn_u32(raw)));
  }

  uint32_t storePacked(Mask mask, uint32_t* target) const {
    // One sum gives both the set's place among the shuffles and, below it, its size.
    const uint32_t sum = (mask & ((Lanes(16) << indexes()) + 1)).sum();
    pick(&kShufflesOfSets<kLanes, 4>[sum & 0xF0]).store(target);
    return sum & 0x0F;
  }

  static Lanes indexes() {
    static constexpr std::array<uint32_t, kLanes> kIndexes = {0, 1, 2, 3};
    return load(kIndexes.data());
  }

  static Lanes wordsAt(const uint8_t* bytes) {
    static constexpr auto kWords = tabulate<uint8_t, 16>([](uint32_t i) { return i / 4 + i % 4; });
    return pickWords(bytes, kWords.data());
  }

  using Picker = FourLanePicker<Lanes>;
  static Lanes pickWords(const uint8_t* bytes, const uint8_t* shuffle) {
    return load(bytes).pick(shuffle);
  }

  template <uint32_t First>
  static Lanes everyOther(Lanes low, Lanes high) {
    return First == 0 ? vuzp1q_u32(low.raw, high.raw) : vuzp2q_u32(low.raw, high.raw);
  }

  static Lanes lookUp32(const uint32_t* table, const uint8_t* indexes) {
    const std::array<uint32_t, kLanes> found = {table[indexes[0]], table[indexes[1]],
                                                table[indexes[2]], table[indexes[3]]};
    return load(found.data());
  }

  static Lanes lookUp32(const uint32_t* table, Lanes indexes) {
    const auto halvesAt = [table](size_t i) {
      return vreinterpretq_u8_u16(vuzp1q_u16(vreinterpretq_u16_u32(load(table + i).raw),
                                             vreinterpretq_u16_u32(load(table + i + 4).raw)));
    };
    // As halves, the entries fit the 64 bytes of one lookup. A place past those gives zero.
    const uint8x16x4_t halves = {{halvesAt(0), halvesAt(8), halvesAt(16), halvesAt(24)}};
    const Lanes places = (indexes & 31) * 0x0202 + 0xFFFF0100;
    return vreinterpretq_u32_u8(vqtbl4q_u8(halves, vreinterpretq_u8_u32(places.raw)));
  }

  static void loadColumns(const uint32_t* source, size_t stride, uint32_t* rows) {
    transpose(source, stride, rows, kRowSize);
  }

  static void storeColumns(const uint32_t* rows, uint32_t* target, size_t stride) {
    transpose(rows, kRowSize, target, stride);
  }

  Lanes operator+(Lanes other) const { return vaddq_u32(raw, other.raw); }
  Lanes operator-(Lanes other) const { return vsubq_u32(raw, other.raw); }
  Lanes operator*(Lanes other) const { return vmulq_u32(raw, other.raw); }
  Lanes operator&(Lanes other) const { return vandq_u32(raw, other.raw); }
  Lanes operator|(Lanes other) const { return vorrq_u32(raw, other.raw); }
  Lanes operator^(Lanes other) const { return veorq_u32(raw, other.raw); }
  Lanes operator<<(Lanes counts) const { return vshlq_u32(raw, vreinterpretq_s32_u32(counts.raw)); }
  Lanes operator>>(Lanes counts) const { return *this << (Lanes(0U) - counts); }
  Mask operator~() const { return vmvnq_u32(raw); }

  [[nodiscard]] Mask equals(Lanes other) const { return vceqq_u32(raw, other.raw); }
  Mask operator<(Lanes other) const { return vcltq_u32(raw, other.raw); }
  Mask operator<=(Lanes other) const { return vcleq_u32(raw, other.raw); }
  [[nodiscard]] Mask isBelow(Lanes other) const {
    return vcltq_s32(vreinterpretq_s32_u32(raw), vreinterpretq_s32_u32(other.raw));
  }

  [[nodiscard]] Lanes atMost(Lanes other) const { return vminq_u32(raw, other.raw); }
  [[nodiscard]] Lanes atLeast(Lanes other) const { return vmaxq_u32(raw, other.raw); }
  [[nodiscard]] Lanes butWhere(Mask mask, Lanes other) const {
    return vbslq_u32(mask.raw, other.raw, raw);
  }

  [[nodiscard]] Lanes floatBits() const { return vreinterpretq_u32_f32(vcvtq_f32_u32(raw)); }
  [[nodiscard]] Lanes floorLog2() const { return Lanes(vclzq_u32(raw)) ^ 31; }

  [[nodiscard]] uint32_t smallest() const { return vminvq_u32(raw); }
  [[nodiscard]] uint32_t sum() const { return vaddvq_u32(raw); }

  [[nodiscard]] Lanes before(Lanes earlier) const { return vextq_u32(earlier.raw, raw, 3); }

  Lanes largestBefore(Lanes& running) const {
    Lanes upTo = atLeast(before(0U));
    upTo = upTo.atLeast(vextq_u32(vdupq_n_u32(0), upTo.raw, 2));
    const Lanes result = upTo.before(running).atLeast(running);
    running = running.atLeast(vdupq_laneq_u32(upTo.raw, 3));
    return result;
  }

 private:
  static void transpose(const uint32_t* source, size_t sourceStride, uint32_t* target,
                        size_t targetStride) {
    const uint32x4x2_t even = vzipq_u32(load(source).raw, load(source + 2 * sourceStride).raw);
    const uint32x4x2_t odd =
        vzipq_u32(load(source + sourceStride).raw, load(source + 3 * sourceStride).raw);
    for (size_t half = 0; half < 2; half++) {
      vst1q_u32(target + 2 * half * targetStride, vzip1q_u32(even.val[half], odd.val[half]));
      vst1q_u32(target + (2 * half + 1) * targetStride, vzip2q_u32(even.val[half], odd.val[half]));
    }
  }

  [[nodiscard]] Lanes pick(const uint8_t* bytes) const {
    return vreinterpretq_u32_u8(vqtbl1q_u8(vreinterpretq_u8_u32(raw), vld1q_u8(bytes)));
  }
};

}  // namespace quickflate::neon

#endif
