#include "codec/thread_pool.h"

namespace quickflate {

bool ThreadPool::enqueue(std::function<void()> task) {
  {
    const std::lock_guard lock(mutex_);
    if (stopping_) return false;
    try {
      if (tasks_.size() >= idle_ && threads_.size() < maxThreads_) {
        threads_.emplace_back([this] { work(); });
      }
    } catch (const std::exception&) {
      // The threads that exist can still do it.
      if (threads_.empty()) return false;
    }
    tasks_.push_back(std::move(task));
  }
  wake_.notify_one();
  return true;
}

void ThreadPool::shutDown() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& thread : threads_) thread.join();
  threads_.clear();
  tasks_.clear();
}

void ThreadPool::work() {
  std::unique_lock lock(mutex_);
  for (;;) {
    idle_++;
    wake_.wait(lock, [this] { return stopping_ || !tasks_.empty(); });
    idle_--;
    if (stopping_) return;
    std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    task();
    task = nullptr;
    lock.lock();
  }
}

}  // namespace quickflate
