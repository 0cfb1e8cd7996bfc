// What the x86-64 tier needs from the compiler and the processor.
#pragma once

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define QF_X86 1

#include <immintrin.h>

#include "fast/cpu/target.h"

#define QF_AVX2 QF_TARGET("avx2,bmi,bmi2,lzcnt,popcnt,pclmul")
#define QF_AVX512_CLMUL QF_TARGET("avx2,pclmul,avx512f,vpclmulqdq")

namespace quickflate::fast {

struct X86Features {
  // Everything in QF_AVX2.
  bool avx2 = false;
  // Everything in QF_AVX512_CLMUL.
  bool avx512Clmul = false;
};

X86Features detectX86();

}  // namespace quickflate::fast

#endif
