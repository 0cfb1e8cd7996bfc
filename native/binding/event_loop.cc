#include "binding/event_loop.h"

#include <utility>

namespace quickflate::binding {
namespace {

// Between two yields. It trades the delay of other callbacks against the cost of a turn, and
// includes users' callbacks.
constexpr std::chrono::microseconds kBudget{500};
// Core takes a turn of the loop for every step, and code such as ws's has come to rely on that in
// short exchanges. A turn costs more than a small step, so only so many in a chain yield.
constexpr size_t kPacedCalls = 32;
// A longer pause ends a chain. Beside it, a turn costs little.
constexpr std::chrono::microseconds kChainGap{100};

}  // namespace

void EventLoop::connect(Napi::Env env, Napi::Function scheduler) {
  if (bells_[0]) throw Napi::Error::New(env, "The scheduler is already connected");
  for (size_t bell = 0; bell < bells_.size(); bell++) {
    bells_[bell] = Doorbell::install(env, [this, bell](Napi::Env now) { answer(now, bell); });
  }
  if (napi_create_reference(env, scheduler, 0, &scheduler_) != napi_ok) throw Napi::Error::New(env);
}

void EventLoop::requireConnection(Napi::Env env) const {
  if (scheduler_ == nullptr) throw Napi::Error::New(env, "The scheduler is not connected");
}

void EventLoop::silence() {
  for (const auto& bell : bells_) bell->silence();
}

void EventLoop::disconnect(Napi::Env env) {
  if (scheduler_ == nullptr) return;
  napi_delete_reference(env, std::exchange(scheduler_, nullptr));
  for (const auto& bell : bells_) bell->remove();
}

void EventLoop::wake(Napi::Env env) {
  requireConnection(env);
  if (std::exchange(isWaking_, true)) return;
  hold(env);
  const Clock::time_point now = Clock::now();
  chainLength_ = now - lastCall_ < kChainGap ? chainLength_ + 1 : 0;
  const bool goesOn = chainLength_ > kPacedCalls && now < deadline_;
  bells_[goesOn ? lastBell_.load() : 1 - lastBell_]->ring();
}

void EventLoop::hold(Napi::Env env) {
  if (holds_++ > 0) return;
  napi_reference_ref(env, scheduler_, nullptr);
  bells_[0]->keepLoopAlive(env, true);
}

void EventLoop::release(Napi::Env env) {
  if (--holds_ > 0) return;
  napi_reference_unref(env, scheduler_, nullptr);
  bells_[0]->keepLoopAlive(env, false);
}

void EventLoop::answer(Napi::Env env, size_t bell) {
  lastCall_ = Clock::now();
  if (bell != lastBell_) {
    lastBell_ = bell;
    deadline_ = lastCall_ + kBudget;
  } else if (lastCall_ >= deadline_) {
    return notify();
  }
  const bool wasWaking = std::exchange(isWaking_, false);
  callScheduler(env);
  if (wasWaking) release(env);
}

void EventLoop::callScheduler(Napi::Env env) {
  napi_value scheduler = nullptr;
  napi_get_reference_value(env, scheduler_, &scheduler);
  napi_value result = nullptr;
  if (scheduler != nullptr &&
      napi_call_function(env, scheduler, scheduler, 0, nullptr, &result) != napi_ok &&
      napi_get_and_clear_last_exception(env, &result) == napi_ok) {
    // Does nothing if the call failed because the thread is being terminated.
    napi_fatal_exception(env, result);
  }
}

}  // namespace quickflate::binding
