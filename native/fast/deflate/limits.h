// What the options allow a match to be.
#pragma once

#include "common/codec.h"

namespace quickflate::fast {

// zlib's Z_FILTERED drops shorter matches.
constexpr uint32_t kMinFilteredMatch = 6;

// windowBits 8 arrives as 9. zlib then stays within 256 bytes, and decoders with 8 count on it.
constexpr uint32_t maxDistanceOf(const Settings& settings) {
  return settings.windowBits == 9 ? 256 : 1U << settings.windowBits;
}

}  // namespace quickflate::fast
