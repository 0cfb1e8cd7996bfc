#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <list>
#include <map>
#include <mutex>
#include <new>
#include <thread>

namespace quickflate {

// Threads of our own, so that compression never occupies those of libuv. They start on demand and
// end when they have been idle for a while.
class ThreadPool {
 public:
  using Clock = std::chrono::steady_clock;

  // Long enough that a lull between requests costs no new thread.
  static constexpr std::chrono::seconds kIdleLife{3};

  explicit ThreadPool(unsigned maxThreads) : maxThreads_(maxThreads) {}
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool() { shutDown(); }

  // Tasks start in the order in which they are due, and must not throw. False if no thread will
  // ever run this one.
  template <class Task>
  bool post(Task task, Clock::duration delay = {}) noexcept {
    try {
      return enqueue(std::move(task), delay);
    } catch (const std::bad_alloc&) {
      return false;
    }
  }
  // Drops the tasks that have not started and waits for the rest.
  void shutDown();
  [[nodiscard]] unsigned maxThreads() const { return maxThreads_; }
  // How many there are now.
  [[nodiscard]] size_t threadCount();

 private:
  using Task = std::function<void()>;

  bool enqueue(Task task, Clock::duration delay);
  void startThread();
  void work(std::list<std::thread>::iterator self);
  Task awaitTask(std::unique_lock<std::mutex>& lock);

  const unsigned maxThreads_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::condition_variable threadEnded_;
  std::deque<Task> ready_;
  std::multimap<Clock::time_point, Task> delayed_;
  std::list<std::thread> threads_;
  // Whichever thread ends next joins it, or else `shutDown` does.
  std::thread lastEnded_;
  size_t idle_ = 0;
  bool stopping_ = false;
};

}  // namespace quickflate
