#pragma once

#include <napi.h>

#include <functional>
#include <memory>
#include <mutex>

namespace quickflate::binding {

// Lets any thread have a function called from the event loop. Each call is a callback of its own,
// so the ticks and microtasks that were queued before it have run. A bell never keeps the loop
// alive unless told to.
class Doorbell {
 public:
  using Answer = std::function<void(Napi::Env)>;

  // Shared, so that a thread may ring after the owner has gone.
  static std::shared_ptr<Doorbell> install(Napi::Env env, Answer answer);

  // For any thread. Does nothing while an answer is due anyway, or once the bell is silenced.
  void ring();

  // The rest are for the main thread.
  void keepLoopAlive(Napi::Env env, bool keeps);
  // The answer is never called again.
  void silence();
  // Also frees what the runtime holds, which an environment that is ending does by itself.
  void remove();

 private:
  static void answer(napi_env env, napi_value, void* context, void*);

  Answer answer_;
  std::mutex mutex_;
  bool isRinging_ = false;
  // Only the main thread changes it, so that thread reads it without the lock.
  napi_threadsafe_function function_ = nullptr;
};

}  // namespace quickflate::binding
