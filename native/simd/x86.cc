#include "simd/x86.h"

#ifdef QF_X86

#include <array>
#include <cstdint>

#ifdef _MSC_VER
#include <intrin.h>
#else
#include <cpuid.h>
#endif

namespace quickflate {
namespace {

struct Registers {
  uint32_t eax = 0;
  uint32_t ebx = 0;
  uint32_t ecx = 0;
};

Registers cpuid(uint32_t leaf) {
#ifdef _MSC_VER
  std::array<int, 4> values{};
  __cpuidex(values.data(), static_cast<int>(leaf), 0);
  return {static_cast<uint32_t>(values[0]), static_cast<uint32_t>(values[1]),
          static_cast<uint32_t>(values[2])};
#else
  Registers registers;
  uint32_t edx = 0;
  __cpuid_count(leaf, 0, registers.eax, registers.ebx, registers.ecx, edx);
  return registers;
#endif
}

// The registers that the operating system saves on a context switch.
QF_TARGET("xsave") uint64_t savedState() { return static_cast<uint64_t>(_xgetbv(0)); }

constexpr bool hasAll(uint64_t value, uint64_t bits) { return (value & bits) == bits; }

}  // namespace

X86Features detectX86() {
  constexpr uint32_t kPclmul = 1U << 1;
  constexpr uint32_t kPopcnt = 1U << 23;
  constexpr uint32_t kOsxsave = 1U << 27;
  constexpr uint32_t kAvx = 1U << 28;
  constexpr uint32_t kBmi1 = 1U << 3;
  constexpr uint32_t kAvx2 = 1U << 5;
  constexpr uint32_t kBmi2 = 1U << 8;
  // F, DQ, CD, BW and VL.
  constexpr uint32_t kAvx512 = (1U << 16) | (1U << 17) | (1U << 28) | (1U << 30) | (1U << 31);
  constexpr uint32_t kVbmi = 1U << 1;
  constexpr uint32_t kVbmi2 = 1U << 6;
  constexpr uint32_t kGfni = 1U << 8;
  constexpr uint32_t kVpclmul = 1U << 10;
  constexpr uint32_t kLzcnt = 1U << 5;
  constexpr uint64_t kYmmState = 0x06;
  constexpr uint64_t kZmmState = 0xE6;

  const uint32_t basic = cpuid(1).ecx;
  if (cpuid(0).eax < 7 || !hasAll(basic, kPclmul | kPopcnt | kOsxsave | kAvx))
    return {.clmul = hasAll(basic, kPclmul)};
  const Registers extended = cpuid(7);
  const uint64_t state = savedState();
  return {
      .clmul = true,
      .avx2 = hasAll(state, kYmmState) && hasAll(extended.ebx, kBmi1 | kAvx2 | kBmi2) &&
              hasAll(cpuid(0x80000001).ecx, kLzcnt),
      .vectorClmul = hasAll(extended.ecx, kVpclmul),
      .avx512 = hasAll(state, kZmmState) && hasAll(extended.ebx, kAvx512) &&
                hasAll(extended.ecx, kVbmi | kVbmi2 | kGfni | kVpclmul),
  };
}

}  // namespace quickflate

#endif
