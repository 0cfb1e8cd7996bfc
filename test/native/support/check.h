#pragma once

#include <cstdio>
#include <cstdlib>

namespace quickflate::test {

inline void check(bool holds, const char* condition, const char* file, int line) {
  if (holds) return;
  std::fprintf(stderr, "%s:%d: check failed: %s\n", file, line, condition);
  std::abort();
}

}  // namespace quickflate::test

// Aborts, which is what a fuzzer and CTest both take as a failure, in every kind of build.
#define CHECK(...) ::quickflate::test::check((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
