#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "common/bytes.h"

namespace quickflate {

// A table's rows are this long, which is the most lanes that any tier has.
constexpr size_t kRowSize = 16;

// Defines the vector of unsigned 32-bit lanes in which hot loops are written, with a single lane.
// Each tier has its own, as wide as it can. A number stands for a vector with it in every lane.
struct ScalarLanes {
  static constexpr uint32_t kLanes = 1;
  // All ones for yes. Masks combine with &, | and ~.
  using Mask = uint32_t;

  uint32_t raw;

  ScalarLanes(uint32_t value) : raw(value) {}

  // From any address.
  static ScalarLanes load(const void* source) {
    return quickflate::load<uint32_t>(static_cast<const uint8_t*>(source));
  }
  void store(uint32_t* target) const { *target = raw; }
  void storeLowHalves(int16_t* target) const { *target = static_cast<int16_t>(raw); }
  // Stores the lanes of `mask` side by side, and returns how many. It may write a whole vector.
  uint32_t storePacked(Mask mask, uint32_t* target) const {
    *target = raw;
    return mask & 1;
  }

  // Lane `i` holds `i`.
  static ScalarLanes indexes() { return 0; }
  // Lane `i` holds the four bytes from `i` on. It may read 64 bytes.
  static ScalarLanes wordsAt(const uint8_t* bytes) { return quickflate::load<uint32_t>(bytes); }

  // Gives a lane to each of some places, in order. The other lanes hold anything.
  class Picker {
   public:
    // A bit for each of twice as many places as there are lanes. No two neighbours are set.
    explicit Picker(uint32_t places) : places_(places) {}

    [[nodiscard]] uint32_t count() const { return places_ != 0 ? 1 : 0; }
    [[nodiscard]] ScalarLanes offsets() const { return places_ >> 1; }
    // The four bytes from each place on. It may read 64 bytes.
    [[nodiscard]] ScalarLanes wordsAt(const uint8_t* bytes) const {
      return load(bytes + (places_ >> 1));
    }

   private:
    uint32_t places_;
  };

  // Every other lane of the two vectors, from the first or the second on.
  template <uint32_t First>
  static ScalarLanes everyOther(ScalarLanes low, ScalarLanes high) {
    return First == 0 ? low : high;
  }

  // Lane `i` holds the entry for `indexes[i]`, of a table of 32.
  static ScalarLanes lookUp32(const uint32_t* table, const uint8_t* indexes) {
    return table[*indexes];
  }
  // Only the low five bits of an index count, and the entries are below 2^16.
  static ScalarLanes lookUp32(const uint32_t* table, ScalarLanes indexes) {
    return table[indexes.raw % 32];
  }

  // Puts `entries[i]` at `table[slots[i]]`, lane after lane, and returns what each displaced. NEON
  // does without, as it is slow to fill a vector lane by lane.
  static ScalarLanes exchange(uint32_t* table, const uint32_t* slots, const uint32_t* entries) {
    return std::exchange(table[*slots], *entries);
  }

  // Copies the four words at `source + i * stride` to column `i` of four rows, for each lane `i`.
  static void loadColumns(const uint32_t* source, size_t /*stride*/, uint32_t* rows) {
    for (size_t row = 0; row < 4; row++) rows[kRowSize * row] = source[row];
  }
  // The other way round.
  static void storeColumns(const uint32_t* rows, uint32_t* target, size_t /*stride*/) {
    for (size_t row = 0; row < 4; row++) target[row] = rows[kRowSize * row];
  }

  ScalarLanes operator+(ScalarLanes other) const { return raw + other.raw; }
  ScalarLanes operator-(ScalarLanes other) const { return raw - other.raw; }
  ScalarLanes operator*(ScalarLanes other) const { return raw * other.raw; }
  ScalarLanes operator&(ScalarLanes other) const { return raw & other.raw; }
  ScalarLanes operator|(ScalarLanes other) const { return raw | other.raw; }
  ScalarLanes operator^(ScalarLanes other) const { return raw ^ other.raw; }
  ScalarLanes operator<<(ScalarLanes counts) const { return raw << counts.raw; }
  ScalarLanes operator>>(ScalarLanes counts) const { return raw >> counts.raw; }

  [[nodiscard]] Mask equals(ScalarLanes other) const { return raw == other.raw ? ~0U : 0; }
  Mask operator<(ScalarLanes other) const { return raw < other.raw ? ~0U : 0; }
  Mask operator<=(ScalarLanes other) const { return raw <= other.raw ? ~0U : 0; }
  // Takes the lanes as signed, which is quicker than < on some tiers.
  [[nodiscard]] Mask isBelow(ScalarLanes other) const {
    return static_cast<int32_t>(raw) < static_cast<int32_t>(other.raw) ? ~0U : 0;
  }

  [[nodiscard]] ScalarLanes atMost(ScalarLanes other) const { return std::min(raw, other.raw); }
  [[nodiscard]] ScalarLanes atLeast(ScalarLanes other) const { return std::max(raw, other.raw); }
  // `other` in the lanes of `mask`, and this in the rest.
  [[nodiscard]] ScalarLanes butWhere(Mask mask, ScalarLanes other) const {
    return (raw & ~mask) | (other.raw & mask);
  }

  [[nodiscard]] ScalarLanes floatBits() const {
    return quickflate::floatBits(static_cast<int32_t>(raw));
  }
  // For values from 1 to 2^24. That of zero is anything.
  [[nodiscard]] ScalarLanes floorLog2() const { return quickflate::floorLog2(raw | 1); }

  [[nodiscard]] uint32_t smallest() const { return raw; }
  [[nodiscard]] uint32_t sum() const { return raw; }
  // For each lane, the one before it. That of the first is the last of `earlier`.
  [[nodiscard]] ScalarLanes before(ScalarLanes earlier) const { return earlier; }

  // The largest of `running` and the lanes before each. Raises `running`, whose lanes are all the
  // same, to the largest of all.
  ScalarLanes largestBefore(ScalarLanes& running) const {
    return std::exchange(running, atLeast(running));
  }
  // The same for the lanes after each. A tier with narrow lanes has this in those alone.
  ScalarLanes largestAfter(ScalarLanes& running) const { return largestBefore(running); }
};

// It may write the rest of the last vector too.
template <class Lanes>
QF_INLINE void fillLanes(uint32_t* words, size_t count, uint32_t value) {
  for (size_t i = 0; i < count; i += Lanes::kLanes) Lanes(value).store(words + i);
}

}  // namespace quickflate
