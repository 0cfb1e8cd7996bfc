#pragma once

#include <mutex>

#include "binding/session_table.h"

namespace quickflate::binding {

// Runs batches of steps on the thread pool and wakes JavaScript when there are some to collect.
// Its methods are for the main thread.
class Offload {
 public:
  explicit Offload(ThreadPool& threads) : threads_(threads) {}

  // Must come first, and once.
  void connect(Napi::Env env, Napi::Function onReady);
  // Adds a step to the batch that `dispatch` sends. Throws if the input cannot be copied.
  void add(Napi::Env env, Slot& slot, Bytes input, const Session::Step& step);
  void dispatch();
  // The next slot whose step is done, or null.
  Slot* collect(Napi::Env env);

 private:
  struct SlotList {
    Slot* first = nullptr;
    Slot* last = nullptr;

    void append(SlotList other);
  };

  void runBatch(SlotList batch) noexcept;

  ThreadPool& threads_;
  napi_threadsafe_function wake_ = nullptr;
  SlotList open_;
  SlotList collecting_;
  // The event loop stays alive while this is above zero.
  size_t uncollected_ = 0;
  std::mutex mutex_;
  SlotList done_;
};

}  // namespace quickflate::binding
