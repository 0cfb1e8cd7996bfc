#include "fast/checksums/arm.h"
#include "fast/checksums/portable.h"
#include "fast/cpu/arm.h"
#include "fast/cpu/portable_tier.h"

namespace quickflate::fast {

#ifdef QF_ARM64

namespace {

// Two bits for each of 32 bytes, set where they differ.
uint64_t differences32(const uint8_t* left, const uint8_t* right) {
  const uint8x16_t low = vceqq_u8(vld1q_u8(left), vld1q_u8(right));
  const uint8x16_t high = vceqq_u8(vld1q_u8(left + 16), vld1q_u8(right + 16));
  // NEON has no byte mask. Each narrowing shift keeps half of the bits of every byte.
  const uint8x16_t nibbles =
      vshrn_high_n_u16(vshrn_n_u16(vreinterpretq_u16_u8(low), 4), vreinterpretq_u16_u8(high), 4);
  const uint8x16_t middles = vshrq_n_u8(vshlq_n_u8(nibbles, 2), 4);
  const uint16x8_t pairs = vreinterpretq_u16_u8(middles);
  return ~vget_lane_u64(vreinterpret_u64_u8(vmovn_u16(vsraq_n_u16(pairs, pairs, 4))), 0);
}

// Compilers vectorise the other primitives well, as they may always use NEON.
struct NeonTier : PortableTier {
  static uint32_t commonPrefix32(const uint8_t* left, const uint8_t* right) {
    return static_cast<uint32_t>(std::countr_zero(differences32(left, right))) / 2;
  }

  static uint32_t commonSuffix32(const uint8_t* left, const uint8_t* right) {
    return static_cast<uint32_t>(std::countl_zero(differences32(left - 32, right - 32))) / 2;
  }

  static uint32_t compare32(const uint8_t* left, const uint8_t* right) {
    return commonPrefix32(left, right);
  }

  static uint32_t lanesAbove(const uint32_t* values, const uint32_t* limits) {
    static constexpr std::array<uint32_t, 4> kFirstBits = {1, 2, 4, 8};
    uint32x4_t bits = vld1q_u32(kFirstBits.data());
    uint32x4_t mask = vdupq_n_u32(0);
    for (uint32_t lane = 0; lane < kMaxLanes; lane += 4, bits = vshlq_n_u32(bits, 4)) {
      mask = vbslq_u32(bits, vcgtq_u32(vld1q_u32(values + lane), vld1q_u32(limits + lane)), mask);
    }
    return vaddvq_u32(mask);
  }

  static void hashGroup(const uint8_t* bytes, const Hasher& hasher, uint32_t* shortHashes,
                        uint32_t* longHashes) {
    static constexpr auto kWords = tabulate<uint8_t, 48>([](uint32_t i) { return i / 4 + i % 4; });
    const uint8x16_t source = vld1q_u8(bytes);
    // The words that start at the four positions from `first`.
    const auto wordsAt = [source](size_t first) {
      return vreinterpretq_u32_u8(vqtbl1q_u8(source, vld1q_u8(&kWords[4 * first])));
    };
    const auto shifted = [](uint32x4_t hashes, uint32_t shift) {
      return vshlq_u32(hashes, vdupq_n_s32(-static_cast<int32_t>(shift)));
    };
    for (size_t first = 0; first < kHashGroup; first += 4) {
      const uint32x4_t head = vmulq_n_u32(wordsAt(first), kShortMultiplier);
      const uint32x4_t tail = vandq_u32(wordsAt(first + 4), vdupq_n_u32(hasher.tailMask));
      const uint32x4_t whole = vmlaq_n_u32(head, tail, kLongMultiplier);
      vst1q_u32(shortHashes + first, shifted(head, hasher.shortShift));
      vst1q_u32(longHashes + first, shifted(whole, hasher.longShift));
    }
  }

  static void widenEight(const uint8_t* bytes, Token* tokens) {
    const uint16x8x2_t symbolsAndExtras = {{vmovl_u8(vld1_u8(bytes)), vdupq_n_u16(0)}};
    vst2q_u16(&tokens->symbol, symbolsAndExtras);
  }
};

}  // namespace

std::optional<Kernels> armKernels() {
  return kernelsOf<NeonTier>("neon", armHasCrc() ? updateCrcArm : updateCrcPortable,
                             updateAdlerNeon);
}

#else

std::optional<Kernels> armKernels() { return std::nullopt; }

#endif

}  // namespace quickflate::fast
