#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <new>
#include <thread>
#include <vector>

namespace quickflate {

// Threads of our own, started on demand, so that compression never occupies those of libuv.
class ThreadPool {
 public:
  explicit ThreadPool(unsigned maxThreads) : maxThreads_(maxThreads) {}
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool() { shutDown(); }

  // Tasks start in order and must not throw. False if no thread will ever run this one.
  template <class Task>
  bool post(Task task) noexcept {
    try {
      return enqueue(std::move(task));
    } catch (const std::bad_alloc&) {
      return false;
    }
  }
  // Drops the tasks that have not started and waits for the rest.
  void shutDown();
  [[nodiscard]] unsigned maxThreads() const { return maxThreads_; }

 private:
  bool enqueue(std::function<void()> task);
  void work();

  const unsigned maxThreads_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> tasks_;
  std::vector<std::thread> threads_;
  size_t idle_ = 0;
  bool stopping_ = false;
};

}  // namespace quickflate
