#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>

#include "binding/event_loop.h"
#include "binding/session_table.h"

namespace quickflate::binding {

// Runs batches of steps on the thread pool and wakes JavaScript when there are some to collect.
// Its methods are for the main thread.
class Offload {
 public:
  Offload(ThreadPool& threads, EventLoop& loop) : threads_(threads), loop_(loop) {}
  Offload(const Offload&) = delete;
  Offload& operator=(const Offload&) = delete;
  // Skips the steps that have not started, and waits until the pool has let go of all.
  ~Offload();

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
  EventLoop& loop_;
  SlotList open_;
  SlotList collecting_;
  std::atomic<bool> isEnding_ = false;
  // Guards what follows.
  std::mutex mutex_;
  std::condition_variable batchEnded_;
  size_t batchesOnPool_ = 0;
  SlotList done_;
};

}  // namespace quickflate::binding
