// What the x86-64 tier needs from the compiler and the processor.
#pragma once

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define QF_X86 1

// GCC 12 warns about the deliberately undefined vectors in its own header.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#include <immintrin.h>
#pragma GCC diagnostic pop
#else
#include <immintrin.h>
#endif

// Its lanes need the vector types of GCC and Clang.
#ifdef __GNUC__
#define QF_SSE2 1
#endif

#include <cstddef>
#include <cstdint>

#include "common/bytes.h"
#include "simd/target.h"

#define QF_CLMUL QF_TARGET("pclmul")
#define QF_AVX2 QF_TARGET("avx2,bmi,bmi2,lzcnt,popcnt,pclmul")
#define QF_AVX2_CLMUL QF_TARGET("avx2,bmi,bmi2,lzcnt,popcnt,pclmul,vpclmulqdq")
#define QF_AVX512                                                                                 \
  QF_TARGET(                                                                                      \
      "avx2,bmi,bmi2,lzcnt,popcnt,pclmul,avx512f,avx512cd,avx512dq,avx512bw,avx512vl,avx512vbmi," \
      "avx512vbmi2,gfni,vpclmulqdq")

// Clang would spill vectors to wherever the stack stands, across cache lines and pages.
#ifdef __clang__
#define QF_ALIGN_STACK __attribute__((force_align_arg_pointer))
#else
#define QF_ALIGN_STACK
#endif

namespace quickflate {

struct X86Features {
  // QF_CLMUL: Westmere, Bulldozer and later.
  bool clmul = false;
  // Everything in QF_AVX2.
  bool avx2 = false;
  // What QF_AVX2_CLMUL adds: Zen 3, Alder Lake and later.
  bool vectorClmul = false;
  // Everything in QF_AVX512: Ice Lake, Zen 4 and later, which run it at full clock.
  bool avx512 = false;
};

X86Features detectX86();

// See ScalarLanes::exchange. Intel's processors finish only one store in a cycle unless two share a
// cache line, so what is displaced is collected in a register.
QF_AVX2 inline __m128i exchangeFour(uint32_t* table, const uint32_t* slots,
                                    const uint32_t* entries) {
  // With one pointer, compilers would spend an instruction on each address to use it twice.
  uint32_t* sameTable = opaque(table);
  const auto insert = [&](size_t lane, size_t slot, __m128i displaced) QF_INLINE_LAMBDA {
#ifdef __GNUC__
    // Has the vector take its lane straight from the table, and not through another register.
    asm("" : "+x"(displaced), "+r"(sameTable));
#endif
    sameTable[slot] = entries[lane];
    return displaced;
  };
  const auto* const words = reinterpret_cast<const int*>(table);
  size_t slot = slots[0];
  __m128i displaced = insert(0, slot, _mm_cvtsi32_si128(words[slot]));
  slot = slots[1];
  displaced = insert(1, slot, _mm_insert_epi32(displaced, words[slot], 1));
  slot = slots[2];
  displaced = insert(2, slot, _mm_insert_epi32(displaced, words[slot], 2));
  slot = slots[3];
  return insert(3, slot, _mm_insert_epi32(displaced, words[slot], 3));
}

}  // namespace quickflate

#endif
