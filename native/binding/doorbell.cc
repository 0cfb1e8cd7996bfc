#include "binding/doorbell.h"

namespace quickflate::binding {

std::shared_ptr<Doorbell> Doorbell::install(Napi::Env env, Answer answer) {
  using Share = std::shared_ptr<Doorbell>;
  Share bell = std::make_shared<Doorbell>();
  bell->answer_ = std::move(answer);
  auto runtimesShare = std::make_unique<Share>(bell);
  const auto finalize = [](napi_env, void* data, void*) {
    const std::unique_ptr<Share> share(static_cast<Share*>(data));
    (*share)->silence();
  };
  // Tools that look for leaked handles, such as Jest, know that this type keeps nothing open.
  const Napi::String type = Napi::String::New(env, "ZLIB");
  if (napi_create_threadsafe_function(env, nullptr, nullptr, type, 0, 1, runtimesShare.get(),
                                      finalize, bell.get(), Doorbell::answer,
                                      &bell->function_) != napi_ok) {
    throw Napi::Error::New(env);
  }
  [[maybe_unused]] const Share* const nowTheRuntimes = runtimesShare.release();
  bell->keepLoopAlive(env, false);
  return bell;
}

void Doorbell::ring() {
  const std::lock_guard lock(mutex_);
  if (function_ == nullptr || isRinging_) return;
  isRinging_ = napi_call_threadsafe_function(function_, nullptr, napi_tsfn_nonblocking) == napi_ok;
}

void Doorbell::keepLoopAlive(Napi::Env env, bool keeps) {
  if (function_ == nullptr) return;
  (keeps ? napi_ref_threadsafe_function : napi_unref_threadsafe_function)(env, function_);
}

void Doorbell::silence() {
  const std::lock_guard lock(mutex_);
  function_ = nullptr;
}

void Doorbell::remove() {
  napi_threadsafe_function function = function_;
  silence();
  if (function != nullptr) napi_release_threadsafe_function(function, napi_tsfn_abort);
}

void Doorbell::answer(napi_env env, napi_value /*function*/, void* context, void* /*data*/) {
  // Without an environment the runtime is only emptying its queue, and the bell may be gone.
  if (env == nullptr) return;
  auto* bell = static_cast<Doorbell*>(context);
  {
    const std::lock_guard lock(bell->mutex_);
    bell->isRinging_ = false;
  }
  if (bell->function_ != nullptr) bell->answer_(env);
}

}  // namespace quickflate::binding
