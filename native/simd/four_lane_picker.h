#pragma once

#include "simd/set_bits.h"

namespace quickflate {

// See ScalarLanes::Picker. `Lanes::pickWords(bytes, shuffle)` gives the 16 bytes at the offsets in
// `shuffle`, which count up by one within each word.
template <class Lanes>
class FourLanePicker {
 public:
  explicit FourLanePicker(size_t places) : places_(places) {}

  [[nodiscard]] uint32_t count() const { return kBitCounts[places_]; }
  [[nodiscard]] Lanes offsets() const { return Lanes::load(shuffle()) & 0xFF; }
  [[nodiscard]] Lanes wordsAt(const uint8_t* bytes) const {
    return Lanes::pickWords(bytes, shuffle());
  }

 private:
  [[nodiscard]] const uint8_t* shuffle() const { return &kShufflesOfSets<8, 4, 1>[16 * places_]; }

  size_t places_;
};

}  // namespace quickflate
