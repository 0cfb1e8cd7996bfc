#pragma once

#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "simd/tier.h"

namespace quickflate::test {

[[noreturn]] inline void skip(const char* reason) {
  // What CTest is told to report as skipped.
  constexpr int kSkipped = 77;
  std::printf("skipped: %s\n", reason);
  std::exit(kSkipped);
}

// QUICKFLATE_CPU is only a limit, under which a test would pass on another tier than it names.
inline void skipWithoutRequestedTier() {
  const char* requested = std::getenv("QUICKFLATE_CPU");
  if (requested == nullptr || std::string_view(requested) == nameOf(activeTier())) return;
  std::printf("%s ", requested);
  skip("this machine lacks the tier");
}

}  // namespace quickflate::test
