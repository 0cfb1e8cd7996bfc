// A glance at a sample of the bytes, which tells some kinds of data before they are parsed.
#pragma once

#include "fast/deflate/match/finder.h"
#include "simd/comparison.h"

namespace quickflate::fast {

template <class Cpu>
QF_INLINE Texture textureOf(Bytes bytes) {
  // Wide characters, pixels and arrays of numbers all repeat themselves at this distance.
  constexpr size_t kStride = 8;
  // More samples make the verdict steadier, and cost time.
  constexpr size_t kSampleEvery = 5 * kCompareWidth;
  static constexpr auto kSpaces = tabulate<uint8_t, kCompareWidth>([](uint32_t) { return ' '; });
  Texture texture;
  for (size_t at = kStride; at + kCompareWidth <= bytes.size(); at += kSampleEvery) {
    const uint8_t* const here = &bytes[at];
    // Indentation says nothing about the text around it.
    const uint64_t repeats =
        Cpu::compare64(here, here - kStride) & ~Cpu::compare64(here, kSpaces.data());
    const uint64_t threes = repeats & (repeats >> 1) & (repeats >> 2);
    texture.triples +=
        static_cast<uint32_t>(std::popcount(threes & ~(threes >> 1) & ~(threes << 1)));
    texture.sampled += kCompareWidth;
    texture.repeating += static_cast<uint32_t>(std::popcount(repeats));
    texture.strided +=
        static_cast<uint32_t>(std::popcount(repeats & ~Cpu::compare64(here, here - 1)));
  }
  return texture;
}

}  // namespace quickflate::fast
