// The sets of instructions for which hot loops are compiled. Every tier gives the same results.
#pragma once

#include <cstdint>

namespace quickflate {

// From the slowest.
enum class Tier : uint8_t { Portable, Neon, Avx2, Avx512 };

const char* nameOf(Tier tier);

// The best tier that this processor runs, unless QUICKFLATE_CPU names a lower one. Chosen once.
Tier activeTier();

}  // namespace quickflate
