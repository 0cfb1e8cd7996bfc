#include "binding/offload.h"

namespace quickflate::binding {

void Offload::SlotList::append(SlotList other) {
  (last != nullptr ? last->nextInBatch : first) = other.first;
  last = other.last;
}

void Offload::connect(Napi::Env env, Napi::Function onReady) {
  if (wake_ != nullptr) throw Napi::Error::New(env, "The pool is already connected");
  const napi_status status =
      napi_create_threadsafe_function(env, onReady, nullptr, Napi::String::New(env, "quickflate"),
                                      0, 1, nullptr, nullptr, nullptr, nullptr, &wake_);
  if (status != napi_ok) throw Napi::Error::New(env);
  napi_unref_threadsafe_function(env, wake_);
  // Hooks run in reverse, so the threads end before the function that they call is destroyed.
  napi_add_env_cleanup_hook(
      env, [](void* threads) { static_cast<ThreadPool*>(threads)->shutDown(); }, &threads_);
}

void Offload::add(Napi::Env env, Slot& slot, Bytes input, const Session::Step& step) {
  if (wake_ == nullptr) throw Napi::Error::New(env, "The pool is not connected");
  slot.input = Block::copyOf(input);
  slot.step = step;
  slot.isOnPool = true;
  slot.nextInBatch = nullptr;
  open_.append({&slot, &slot});
  if (uncollected_++ == 0) napi_ref_threadsafe_function(env, wake_);
}

void Offload::dispatch() {
  if (open_.first == nullptr) return;
  const SlotList batch = open_;
  const bool isPosted = threads_.post([this, batch] { runBatch(batch); });
  open_ = {};
  // Where no thread can be had, the work is still done.
  if (!isPosted) runBatch(batch);
}

Slot* Offload::collect(Napi::Env env) {
  if (collecting_.first == nullptr) {
    const std::lock_guard lock(mutex_);
    collecting_ = std::exchange(done_, {});
  }
  Slot* slot = collecting_.first;
  if (slot == nullptr) return nullptr;
  collecting_.first = slot->nextInBatch;
  slot->isOnPool = false;
  slot->input = {};
  if (--uncollected_ == 0) napi_unref_threadsafe_function(env, wake_);
  return slot;
}

void Offload::runBatch(SlotList batch) noexcept {
  for (Slot* slot = batch.first; slot != nullptr; slot = slot->nextInBatch) {
    Bytes input = slot->input.bytes();
    slot->result = slot->session.run(input, slot->step);
    slot->consumed = slot->input.size() - input.size();
    slot->session.output().compact();
  }
  bool wasEmpty = false;
  {
    const std::lock_guard lock(mutex_);
    wasEmpty = done_.first == nullptr;
    done_.append(batch);
  }
  // JavaScript collects until nothing is left, so one call covers the batches that join this one.
  if (wasEmpty) napi_call_threadsafe_function(wake_, nullptr, napi_tsfn_nonblocking);
}

}  // namespace quickflate::binding
