#include "session/thread_pool.h"

#include <algorithm>
#include <utility>

namespace quickflate {

bool ThreadPool::enqueue(Task task, Clock::duration delay) {
  const bool isDelayed = delay > Clock::duration::zero();
  {
    const std::lock_guard lock(mutex_);
    if (stopping_) return false;
    try {
      if (threads_.size() < (isDelayed ? 1 : maxThreads_) &&
          (isDelayed || ready_.size() >= idle_)) {
        startThread();
      }
    } catch (const std::exception&) {
      // The threads that exist can still do it.
      if (threads_.empty()) return false;
    }
    if (isDelayed) {
      delayed_.emplace(Clock::now() + delay, std::move(task));
    } else {
      ready_.push_back(std::move(task));
    }
  }
  // Any idle thread may be the one that stays, so all must learn of a new time.
  if (isDelayed) {
    wake_.notify_all();
  } else {
    wake_.notify_one();
  }
  return true;
}

void ThreadPool::shutDown() {
  std::unique_lock lock(mutex_);
  stopping_ = true;
  wake_.notify_all();
  threadEnded_.wait(lock, [this] { return threads_.empty(); });
  if (lastEnded_.joinable()) lastEnded_.join();
  ready_.clear();
  delayed_.clear();
}

size_t ThreadPool::threadCount() {
  const std::lock_guard lock(mutex_);
  return threads_.size();
}

void ThreadPool::startThread() {
  std::list<std::thread> fresh(1);
  fresh.front() = std::thread([this, self = fresh.begin()] { work(self); });
  threads_.splice(threads_.end(), fresh);
}

void ThreadPool::work(std::list<std::thread>::iterator self) {
  std::unique_lock lock(mutex_);
  while (Task task = awaitTask(lock)) {
    lock.unlock();
    task();
    task = nullptr;
    lock.lock();
  }
  std::thread earlier = std::exchange(lastEnded_, std::move(*self));
  threads_.erase(self);
  threadEnded_.notify_all();
  lock.unlock();
  if (earlier.joinable()) earlier.join();
}

// Empty if the thread is to end.
ThreadPool::Task ThreadPool::awaitTask(std::unique_lock<std::mutex>& lock) {
  const Clock::time_point endOfLife = Clock::now() + kIdleLife;
  while (!stopping_) {
    const Clock::time_point now = Clock::now();
    const auto next = delayed_.begin();
    if (next != delayed_.end() && next->first <= now) {
      return std::move(delayed_.extract(next).mapped());
    }
    if (!ready_.empty()) {
      Task task = std::move(ready_.front());
      ready_.pop_front();
      return task;
    }
    const bool mustStay = !delayed_.empty() && threads_.size() == 1;
    if (now >= endOfLife && !mustStay) break;
    Clock::time_point until = delayed_.empty() ? endOfLife : next->first;
    if (!mustStay) until = std::min(until, endOfLife);
    idle_++;
    wake_.wait_until(lock, until);
    idle_--;
  }
  return nullptr;
}

}  // namespace quickflate
