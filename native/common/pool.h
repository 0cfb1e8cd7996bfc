#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>

namespace quickflate {

// Keeps a few idle objects for reuse on any thread. The newest goes out first, as it is warmest.
template <class Item>
class Pool {
 public:
  Pool() = default;
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool() { swapNewest(nullptr); }

  // Null when the pool is empty.
  std::unique_ptr<Item> take() {
    if (std::unique_ptr<Item> newest = swapNewest(nullptr)) return newest;
    const std::lock_guard lock(mutex_);
    return count_ == 0 ? nullptr : std::move(older_[--count_]);
  }

  void give(std::unique_ptr<Item> item) noexcept {
    if (item) item = swapNewest(std::move(item));
    if (!item) return;
    const std::lock_guard lock(mutex_);
    if (count_ < older_.size()) older_[count_++] = std::move(item);
  }

 private:
  std::unique_ptr<Item> swapNewest(std::unique_ptr<Item> item) noexcept {
    return std::unique_ptr<Item>(newest_.exchange(item.release()));
  }

  // Owned. One job after another needs only this, and so no lock.
  std::atomic<Item*> newest_ = nullptr;
  std::mutex mutex_;
  std::array<std::unique_ptr<Item>, 15> older_;
  size_t count_ = 0;
};

}  // namespace quickflate
