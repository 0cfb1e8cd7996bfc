#include "binding/call.h"

namespace quickflate::binding {

void throwOutOfRange(Napi::Env env, const char* message) {
  const Napi::RangeError error = Napi::RangeError::New(env, message);
  error.Value().Set("code", "ERR_OUT_OF_RANGE");
  throw Napi::Error(error);
}

Call::Call(napi_env env, napi_callback_info info) : env_(env) {
  // Node-API fills the slots past the last argument with undefined.
  if (napi_get_cb_info(env, info, &count_, values_.data(), nullptr, &data_) != napi_ok) {
    throw Napi::Error::New(env);
  }
}

uint64_t Call::integer(uint64_t max) {
  double value = 0;
  if (napi_get_value_double(env_, next(), &value) != napi_ok) {
    throw Napi::TypeError::New(env_, "Expected a number");
  }
  // Written so that NaN fails.
  if (!(value >= 0 && value <= static_cast<double>(max))) {
    throwOutOfRange(env_, "A number is out of range");
  }
  return static_cast<uint64_t>(static_cast<int64_t>(value));
}

bool Call::boolean() {
  bool value = false;
  if (napi_get_value_bool(env_, next(), &value) != napi_ok) {
    throw Napi::TypeError::New(env_, "Expected a boolean");
  }
  return value;
}

Napi::Function Call::function() {
  const Napi::Value value(env_, next());
  if (!value.IsFunction()) throw Napi::TypeError::New(env_, "Expected a function");
  return value.As<Napi::Function>();
}

Call::View Call::view(napi_typedarray_type expected) {
  napi_typedarray_type type{};
  View view = {nullptr, 0};
  const napi_status status =
      napi_get_typedarray_info(env_, next(), &type, &view.length, &view.data, nullptr, nullptr);
  if (status != napi_ok || type != expected) {
    throw Napi::TypeError::New(env_, "Expected a typed array of another kind");
  }
  return view;
}

MutableBytes Call::bytes() {
  const View found = view(napi_uint8_array);
  return {static_cast<uint8_t*>(found.data), found.length};
}

Bytes Call::optionalBytes() {
  if (next_ < count_ && !Napi::Value(env_, values_.at(next_)).IsUndefined()) return bytes();
  next_++;
  return {};
}

MutableBytes Call::bytesFrom() {
  const MutableBytes whole = bytes();
  return whole.subspan(static_cast<size_t>(integer(whole.size())));
}

MutableBytes Call::range() {
  const MutableBytes rest = bytesFrom();
  return rest.first(static_cast<size_t>(integer(rest.size())));
}

double* Call::numbers(size_t size) {
  const View found = view(napi_float64_array);
  if (found.length < size) throwOutOfRange(env_, "An array is too short");
  return static_cast<double*>(found.data);
}

}  // namespace quickflate::binding
