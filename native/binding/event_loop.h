#pragma once

#include <array>
#include <atomic>
#include <chrono>

#include "binding/doorbell.h"

namespace quickflate::binding {

// Calls the scheduler from the event loop, and rations its time. It stands in for setImmediate and
// performance.now, which test runners replace. For the main thread, but for `notify`.
//
// A bell that rings while it is being answered is answered again as soon as the ticks have run,
// with no system call. Another bell has to wait for the loop. So there are two, and changing to the
// other one yields: timers and I/O get a turn at least with every second change.
class EventLoop {
 public:
  // Must come first, and once. The scheduler is held only while something is outstanding, so that a
  // copy of the JavaScript that is no longer used can be collected.
  void connect(Napi::Env env, Napi::Function scheduler);
  void requireConnection(Napi::Env env) const;
  void silence();
  void disconnect(Napi::Env env);

  // Has the scheduler called, after the ticks and microtasks that are queued now.
  void wake(Napi::Env env);
  // The same for another thread, while a hold is outstanding.
  void notify() const { bells_[1 - lastBell_]->ring(); }
  // False once the budget is spent. It is renewed by yielding.
  [[nodiscard]] bool hasTime() const { return Clock::now() < deadline_; }

  // The loop stays alive while there are more holds than releases.
  void hold(Napi::Env env);
  void release(Napi::Env env);
  [[nodiscard]] bool isHeld() const { return holds_ > 0; }

 private:
  using Clock = std::chrono::steady_clock;

  void answer(Napi::Env env, size_t bell);
  void callScheduler(Napi::Env env);

  napi_ref scheduler_ = nullptr;
  std::array<std::shared_ptr<Doorbell>, 2> bells_;
  std::atomic<size_t> lastBell_ = 0;
  size_t holds_ = 0;
  // The scheduler is owed a call, for which there is a hold.
  bool isWaking_ = false;
  // How many calls in a row were asked for directly after the one before.
  size_t chainLength_ = 0;
  Clock::time_point lastCall_;
  Clock::time_point deadline_;
};

}  // namespace quickflate::binding
