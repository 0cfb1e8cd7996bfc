// A block's two codes as one automaton, whose every step reads one symbol with its extra bits.
#pragma once

#include "common/profile.h"
#include "fast/inflate/decode_table.h"

namespace quickflate::fast::cursors {

// An Entry, but with these flags in place of its own.
using Step = uint32_t;

constexpr size_t kStepsPerCode = size_t{1} << kLitLenIndexBits;
// Also how many bytes after the other steps those for distances lie.
constexpr Step kIsLength = kStepsPerCode * sizeof(Step);
constexpr Step kIsDistance = 1U << 12;
constexpr Step kStepCodeBitsMask = 0xF;
static_assert((kStepCodeBitsMask << kCodeBitsShift) < kIsDistance && kIsDistance < kIsLength &&
              kIsLength < 1U << kValueShift);

// A word that is loaded from the byte of some bit has at least this many from that bit on.
constexpr uint32_t kBitsPerLoad = 57;
// For a long code, an invalid one, or the end of the block. It takes more bits than a load has.
constexpr Step kNoStep = kBitsPerLoad + 1;

class StepTable {
 public:
  QF_INLINE explicit StepTable(const BlockTables& tables) : tables_(tables) {
    QF_TIMED("decode: build tables");
    fill<0>(tables.litLen.entries(), tables.litLen.mask(), steps_.data());
    fill<kIsDistance>(tables.distance.entries(), tables.distance.mask(), &steps_[kStepsPerCode]);
  }

  [[nodiscard]] QF_INLINE Step after(Step last, uint64_t bits) const {
    // Added to the index instead, the table's address would wait for the shift of `bits`.
    const auto* const code =
        opaque(reinterpret_cast<const uint8_t*>(steps_.data()) + (last & kIsLength));
    return load<Step>(code + bits % kStepsPerCode * sizeof(Step));
  }

  // For where `after` gives kNoStep. So does this, unless the code is merely long.
  [[nodiscard]] QF_INLINE Step searchAfter(Step last, uint64_t bits) const {
    return (last & kIsLength) != 0 ? stepOf<kIsDistance>(tables_.distance.find(bits))
                                   : stepOf<0>(tables_.litLen.find(bits));
  }

 private:
  template <Step Flag>
  QF_INLINE static Step stepOf(Entry entry) {
    const Step flag = Flag == 0 && (entry & kLiteral) == 0 ? kIsLength : Flag;
    return (entry & kSpecial) != 0 ? kNoStep : (entry & ~kLiteral) | flag;
  }

  template <Step Flag>
  QF_INLINE static void fill(const Entry* entries, size_t mask, Step* steps) {
    for (size_t i = 0; i <= mask; i++) steps[i] = stepOf<Flag>(entries[i]);
    for (size_t size = mask + 1; size < kStepsPerCode; size *= 2)
      std::memcpy(steps + size, steps, size * sizeof(Step));
  }

  alignas(64) std::array<Step, 2 * kStepsPerCode> steps_;
  const BlockTables& tables_;
};

}  // namespace quickflate::fast::cursors
