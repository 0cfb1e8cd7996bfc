// The first stage: several cursors list the symbols of one stretch of input, side by side.
//
// Only the first is known to start at a token. The others list nonsense at first, but a prefix code
// soon falls into step with the true symbols.
#pragma once

#include <utility>

#include "fast/inflate/bit_reader.h"
#include "fast/inflate/cursors/step_table.h"

namespace quickflate::fast::cursors {

// Enough to hide the wait for a lookup. More no longer fit the registers of x86-64.
constexpr size_t kCursors = 5;
// For each cursor. More spread the cost of falling into step, and take more stack.
constexpr size_t kMaxSymbols = 1024;
// How many bits apart the cursors may start.
constexpr size_t kMaxStride = 8 * kMaxSymbols;
// The bits after which a cursor has nearly always fallen into step.
constexpr size_t kSettlingBits = 128;
// Lists have room for a vector after their last entry.
constexpr size_t kListPadding = 16;
// How far after each step the list has the input from that step's first bit on.
constexpr size_t kBitsOffset = kMaxSymbols + kListPadding;

class Team {
 public:
  struct Cursor {
    size_t firstBit;
    size_t nextBit;
    // The index and the bit of the first thing that is no literal, length or distance, or that lies
    // past the input. What it lists from there on is void.
    size_t stopIndex;
    size_t stopBit;
  };

  QF_INLINE explicit Team(const BlockTables& tables) : table_(tables) {}

  // Places the cursors. Bits count from the start of a copy of the input, which can be read past
  // its end.
  QF_INLINE void lineUp(const BitReader& input, size_t stride) {
    QF_ASSERT(stride <= kMaxStride);
    const auto [held, firstBit] = input.copyHeldTo(bytes_.data());
    Bytes rest(input.next, input.bytesLeft());
    MutableBytes room(&bytes_[held], (kCursors + 1) * stride / 8);
    endBit_ = 8 * (held + transfer(rest, room));
    store(room.data(), std::array<uint8_t, kOverread>{});
    hasAllInput_ = rest.empty();
    redoneRounds_ = 0;
    stride_ = std::min(stride, (endBit_ - firstBit) / kCursors);
    for (size_t i = 0; i < kCursors; i++) {
      cursors_[i] = {firstBit + i * stride_, firstBit + i * stride_, SIZE_MAX, 0};
      stepsOf(i)[-1] = 0;
    }
  }

  // Runs all the cursors until at most one has not reached the next, and returns how many symbols
  // each has listed. That is none if half the rounds had to be redone.
  QF_INLINE static size_t race(Team* team) {
    QF_TIMED("decode: list symbols");
    size_t size = 0;
    do {
      Step* row = team->stepsOf(0) + size;
      for (const Step* const end = row + kLap; row < end; row += kRound)
        team->advance<kCursors>(0, row);
      size += kLap;
      if (2 * kRound * team->redoneRounds_ >= kCursors * size) return 0;
    } while (team->countLate(size) > 1 && size < kMaxSymbols);
    return size;
  }

  // Runs one cursor, which has `size` symbols, on past the bit `goal`. Returns how many it has
  // then.
  QF_INLINE size_t catchUp(size_t i, size_t size, size_t goal) {
    const Cursor& cursor = cursors_[i];
    goal = std::min(goal, endBit_);
    for (; cursor.nextBit <= goal && size < std::min(kMaxSymbols, cursor.stopIndex); size += kRound)
      advance<1>(i, stepsOf(i) + size);
    return size;
  }

  [[nodiscard]] QF_INLINE Step* stepsOf(size_t i) { return &lists_[kListSize * i + kLead]; }
  [[nodiscard]] const Cursor& cursor(size_t i) const { return cursors_[i]; }
  [[nodiscard]] size_t endBit() const { return endBit_; }
  [[nodiscard]] bool hasAllInput() const { return hasAllInput_; }

 private:
  // The symbols that one load nearly always holds.
  static constexpr size_t kRound = 4;
  // The symbols between two looks at where the cursors are.
  static constexpr size_t kLap = 8 * kRound;
  static constexpr size_t kOverread = kLap * sizeof(uint32_t) + sizeof(uint64_t);
  // Room for the step before the first.
  static constexpr size_t kLead = 16;
  static constexpr size_t kListSize = kLead + 2 * kBitsOffset;
  static_assert(kMaxSymbols % kLap == 0);

  [[nodiscard]] QF_INLINE uint64_t bitsAt(size_t bit) const {
    QF_ASSERT(bit / 8 + sizeof(uint64_t) <= endBit_ / 8 + kOverread);
    return load<uint64_t>(&bytes_[bit / 8]) >> (bit % 8);
  }

  // Lists a round of symbols for `Count` cursors, from `first` on.
  template <size_t Count>
  QF_INLINE void advance(size_t first, Step* steps) {
    // Where this has been shifted to tells how many bits were taken.
    constexpr uint64_t kMark = uint64_t{1} << 63;
    // Volatile, or compilers would gather the words into vectors, which takes longer.
    volatile uint32_t* const row = steps;
    std::array<uint64_t, Count> bits;
    std::array<Step, Count> last;
#pragma GCC unroll 8
    for (size_t i = 0; i < Count; i++) {
      bits[i] = bitsAt(cursors_[first + i].nextBit) | kMark;
      last[i] = (row - 1)[kListSize * i];
    }
#pragma GCC unroll 4
    for (size_t k = 0; k < kRound; k++) {
#pragma GCC unroll 8
      for (size_t i = 0; i < Count; i++) {
        row[kListSize * i + k + kBitsOffset] = static_cast<uint32_t>(bits[i]);
        last[i] = table_.after(last[i], bits[i]);
        row[kListSize * i + k] = last[i];
        bits[i] >>= last[i] % 64;
      }
    }
#pragma GCC unroll 8
    for (size_t i = 0; i < Count; i++) {
      if (bits[i] >= kMark >> kBitsPerLoad) [[likely]] {
        cursors_[first + i].nextBit += static_cast<size_t>(std::countl_zero(bits[i]));
      } else {
        redoRound(first + i, static_cast<size_t>(steps - stepsOf(first)));
      }
    }
  }

  // With a load for each symbol, and a search for long codes.
  QF_INLINE void redoRound(size_t i, size_t index) {
    constexpr Step kSkipOneBit = 1;
    Cursor& cursor = cursors_[i];
    Step* const steps = stepsOf(i);
    redoneRounds_++;
    Step last = (steps - 1)[index];
    size_t bit = cursor.nextBit;
#pragma GCC unroll 1
    for (size_t k = index; k < index + kRound; k++) {
      const uint64_t bits = bitsAt(bit);
      Step step = table_.after(last, bits);
      if (step == kNoStep) step = table_.searchAfter(last, bits);
      if (step == kNoStep) {
        stop(cursor, k, bit);
        step = kSkipOneBit;
      }
      steps[k] = last = step;
      steps[k + kBitsOffset] = static_cast<uint32_t>(bits);
      bit += totalBitsOf(step);
    }
    cursor.nextBit = bit;
  }

  QF_INLINE static void stop(Cursor& cursor, size_t index, size_t bit) {
    if (index >= cursor.stopIndex) return;
    cursor.stopIndex = index;
    cursor.stopBit = bit;
  }

  // Of the cursors before any that has stopped. Those that have run off the input go back into it.
  QF_INLINE size_t countLate(size_t size) {
    size_t late = 0;
    for (size_t i = kCursors; i-- > 0;) {
      Cursor& cursor = cursors_[i];
      if (cursor.nextBit > endBit_) stop(cursor, size, std::exchange(cursor.nextBit, 0));
      const size_t goal = cursor.firstBit + stride_ + (i + 1 < kCursors ? kSettlingBits : 0);
      late = cursor.stopIndex <= size ? 0 : late + (cursor.nextBit < goal ? 1 : 0);
    }
    return late;
  }

  const StepTable table_;
  alignas(64) Fenced<std::array<uint32_t, kListSize * kCursors>> lists_;
  Fenced<std::array<uint8_t, sizeof(uint64_t) + (kCursors + 1) * kMaxStride / 8 + kOverread>>
      bytes_;
  std::array<Cursor, kCursors> cursors_;
  size_t stride_;
  size_t endBit_;
  size_t redoneRounds_;
  bool hasAllInput_;
};

}  // namespace quickflate::fast::cursors
