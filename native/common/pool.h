#pragma once

#include <array>
#include <memory>
#include <mutex>

namespace quickflate {

// Keeps a few idle objects for reuse on any thread. The newest goes out first, as it is warmest.
template <class Item>
class Pool {
 public:
  // Null when the pool is empty.
  std::unique_ptr<Item> take() {
    const std::lock_guard lock(mutex_);
    return count_ == 0 ? nullptr : std::move(items_[--count_]);
  }

  void give(std::unique_ptr<Item> item) noexcept {
    if (!item) return;
    const std::lock_guard lock(mutex_);
    if (count_ < items_.size()) items_[count_++] = std::move(item);
  }

 private:
  std::mutex mutex_;
  std::array<std::unique_ptr<Item>, 8> items_;
  size_t count_ = 0;
};

}  // namespace quickflate
