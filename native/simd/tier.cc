#include "simd/tier.h"

#include <array>
#include <cstdlib>
#include <string_view>

#include "simd/arm.h"
#include "simd/x86.h"

namespace quickflate {
namespace {

bool isSupported(Tier tier) {
#if defined(QF_X86)
  const X86Features has = detectX86();
  return has.avx2 && (tier == Tier::Avx2 || (tier == Tier::Avx512 && has.avx512));
#elif defined(QF_ARM64)
  return tier == Tier::Neon;
#else
  return tier == Tier::Portable;
#endif
}

}  // namespace

const char* nameOf(Tier tier) {
  constexpr std::array<const char*, 4> kNames = {"portable", "neon", "avx2", "avx512"};
  return kNames[static_cast<size_t>(tier)];
}

Tier activeTier() {
  static const Tier chosen = [] {
    const char* limit = std::getenv("QUICKFLATE_CPU");
    Tier best = Tier::Portable;
    for (const Tier next : {Tier::Neon, Tier::Avx2, Tier::Avx512}) {
      if (limit != nullptr && std::string_view(limit) == nameOf(best)) break;
      if (isSupported(next)) best = next;
    }
    return best;
  }();
  return chosen;
}

}  // namespace quickflate
