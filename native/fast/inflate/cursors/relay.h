// The second stage: finds the true symbols in the cursors' lists.
//
// The first list is true. If the next has a token that starts at the bit where the first ends, it
// is true from there on, and so on. Nothing else is ever used, so a guess cannot change the result.
#pragma once

#include "fast/inflate/cursors/team.h"

namespace quickflate::fast::cursors {

// The true part of one list. It begins and ends between tokens.
struct Leg {
  Step* steps;
  size_t size;
  size_t firstBit;

  [[nodiscard]] size_t bitAfter(size_t symbols) const {
    size_t bit = firstBit;
    for (const Step step : std::span(steps, symbols)) bit += totalBitsOf(step);
    return bit;
  }
};

class Relay {
 public:
  // Each cursor has listed `size` symbols.
  QF_INLINE Relay(Team& team, size_t size) : team_(team), size_(size), next_(startOf(0)) {}

  [[nodiscard]] bool hasLeg() const { return next_.cursor < kCursors; }
  // The bit after the legs so far.
  [[nodiscard]] size_t reached() const { return next_.bit; }
  // Whether what lies there is no token, or one that the input cuts off.
  [[nodiscard]] bool isStopped() const { return isStopped_; }

  QF_INLINE Leg takeLeg() {
    QF_TIMED("decode: join lists");
    const Place begin = next_;
    const Team::Cursor& cursor = team_.cursor(begin.cursor);
    Step* const steps = team_.stepsOf(begin.cursor);
    Place follower = startOf(begin.cursor + 1);
    for (size_t size = size_;;) {
      const bool hasStopped = cursor.stopIndex <= size;
      size_t index = hasStopped ? cursor.stopIndex : size;
      size_t bit = hasStopped ? cursor.stopBit : cursor.nextBit;
      const bool isCutOff = bit > team_.endBit();
      while (index > begin.index && (bit > team_.endBit() || (steps[index - 1] & kIsLength) != 0))
        bit -= totalBitsOf(steps[--index]);

      const bool mayGoOn = !hasStopped && !isCutOff;
      const bool isMet = mayGoOn && meet(follower, bit);
      if (isMet || !mayGoOn || follower.cursor == kCursors || size == kMaxSymbols) {
        next_ = isMet ? follower : Place{kCursors, 0, bit};
        isStopped_ = isCutOff ? team_.hasAllInput() : hasStopped;
        return {steps + begin.index, index - begin.index, begin.bit};
      }
      const size_t goal = std::max(cursor.nextBit, follower.bit) + kSettlingBits / 2;
      size = team_.catchUp(begin.cursor, size, goal);
    }
  }

 private:
  // In the lists. The cursor after the last stands for none.
  struct Place {
    size_t cursor;
    size_t index;
    size_t bit;
  };

  [[nodiscard]] QF_INLINE Place startOf(size_t cursor) const {
    return {cursor, 0, cursor < kCursors ? team_.cursor(cursor).firstBit : 0};
  }

  // Moves `place` on to the first symbol at `bit` or after it. True if a token starts at `bit`.
  QF_INLINE bool meet(Place& place, size_t bit) const {
    for (; place.cursor < kCursors; place = startOf(place.cursor + 1)) {
      const size_t size = std::min(size_, team_.cursor(place.cursor).stopIndex);
      const Step* const steps = team_.stepsOf(place.cursor);
      for (; place.bit < bit && place.index < size; place.index++)
        place.bit += totalBitsOf(steps[place.index]);
      if (place.index < size) return place.bit == bit && (steps[place.index] & kIsDistance) == 0;
    }
    return false;
  }

  Team& team_;
  const size_t size_;
  Place next_;
  bool isStopped_ = false;
};

}  // namespace quickflate::fast::cursors
