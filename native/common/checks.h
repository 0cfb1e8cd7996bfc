// Checks that only the sanitizer and fuzz builds make. Those define QF_CHECKED.
#pragma once

#include "common/bytes.h"

#ifdef QF_CHECKED
#include <cstdio>
#include <cstdlib>

namespace quickflate {

[[noreturn]] inline void assertionFailed(const char* condition, const char* file, int line) {
  static_cast<void>(std::fprintf(stderr, "%s:%d: assertion failed: %s\n", file, line, condition));
  std::abort();
}

}  // namespace quickflate

#define QF_ASSERT(...) \
  ((__VA_ARGS__) ? void() : ::quickflate::assertionFailed(#__VA_ARGS__, __FILE__, __LINE__))
#else
// Still compiled, so that it cannot go stale, but never evaluated.
#define QF_ASSERT(...) (true ? void() : void(__VA_ARGS__))
#endif

#if defined(__SANITIZE_ADDRESS__)
#define QF_ADDRESS_SANITIZER 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define QF_ADDRESS_SANITIZER 1
#endif
#endif

#ifdef QF_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>

#include <array>
#endif

namespace quickflate {

#ifdef QF_ADDRESS_SANITIZER

class PoisonedGap {
 public:
  PoisonedGap() { ASAN_POISON_MEMORY_REGION(&bytes_, sizeof bytes_); }
  PoisonedGap(const PoisonedGap& /*other*/) : PoisonedGap() {}
  PoisonedGap& operator=(const PoisonedGap& /*other*/) { return *this; }
  ~PoisonedGap() { ASAN_UNPOISON_MEMORY_REGION(&bytes_, sizeof bytes_); }

 private:
  // As wide as two vectors, so that no store jumps it.
  alignas(8) std::array<uint8_t, 128> bytes_;
};

// An array that shares an object with others, where AddressSanitizer could not see an overrun.
template <class Array>
struct Fenced : Array {
  using Array::operator=;
  PoisonedGap gap;
};

#else

template <class Array>
using Fenced = Array;

#endif

}  // namespace quickflate
