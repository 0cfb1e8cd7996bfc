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

#include "simd/target.h"

#define QF_AVX2 QF_TARGET("avx2,bmi,bmi2,lzcnt,popcnt,pclmul")
#define QF_AVX512                                                                                 \
  QF_TARGET(                                                                                      \
      "avx2,bmi,bmi2,lzcnt,popcnt,pclmul,avx512f,avx512cd,avx512dq,avx512bw,avx512vl,avx512vbmi," \
      "avx512vbmi2,gfni,vpclmulqdq")

namespace quickflate {

struct X86Features {
  // Everything in QF_AVX2.
  bool avx2 = false;
  // Everything in QF_AVX512: Ice Lake, Zen 4 and later, which run it at full clock.
  bool avx512 = false;
};

X86Features detectX86();

}  // namespace quickflate

#endif
