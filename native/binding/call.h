// The arguments of one call from JavaScript, checked as they are read. Reading one never runs
// JavaScript, so a view stays valid until the call returns.
#pragma once

#include <napi.h>

#include <array>

#include "common/bytes.h"

namespace quickflate::binding {

// Number.MAX_SAFE_INTEGER.
constexpr uint64_t kMaxSafeInteger = (uint64_t{1} << 53) - 1;

[[noreturn]] void throwOutOfRange(Napi::Env env, const char* message);

class Call {
 public:
  Call(napi_env env, napi_callback_info info);

  [[nodiscard]] Napi::Env env() const { return env_; }
  [[nodiscard]] void* data() const { return data_; }

  // Each takes the next argument.
  napi_value value() { return next(); }
  uint64_t integer(uint64_t max);
  bool boolean();
  Napi::Function function();
  // A Uint8Array.
  MutableBytes bytes();
  // A Uint8Array or undefined, which is empty.
  Bytes optionalBytes();
  // A Uint8Array and an offset into it.
  MutableBytes bytesFrom();
  // A Uint8Array, an offset and a length.
  MutableBytes range();
  // A Float64Array of at least `size` elements.
  double* numbers(size_t size);

 private:
  struct View {
    void* data;
    size_t length;
  };

  View view(napi_typedarray_type expected);
  napi_value next() { return values_.at(next_++); }

  napi_env env_;
  void* data_ = nullptr;
  std::array<napi_value, 14> values_;
  size_t count_ = values_.size();
  size_t next_ = 0;
};

}  // namespace quickflate::binding
