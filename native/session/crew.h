#pragma once

#include <atomic>
#include <deque>

#include "session/engines.h"

namespace quickflate {

// The threads of one job, and the shares of its work that wait for one. Pool tasks hold it too, so
// it outlives an abandoned job.
class Crew : public std::enable_shared_from_this<Crew> {
 public:
  struct Share {
    Share() = default;
    Share(const Share&) = delete;
    Share& operator=(const Share&) = delete;
    virtual ~Share() = default;
    virtual void work(Engines& engines) noexcept = 0;

    // What `work` has written may be read once this is set.
    std::atomic<bool> isDone = false;
  };

  // It has at most as many threads as the pool may.
  Crew(Engines& engines, unsigned size);

  [[nodiscard]] size_t size() const { return size_; }
  // Without help, the share waits for `await` or for the next that is added.
  void add(std::shared_ptr<Share> share, bool wantsHelp);
  // Works while it waits, so a caller that is itself on the pool cannot deadlock it.
  void await(const Share& share);
  // Drops the shares that have not started.
  void cancel() noexcept;

 private:
  void recruit() noexcept;
  void help();
  bool workOnNext(std::unique_lock<std::mutex>& lock);

  Engines& engines_;
  const size_t size_;
  std::mutex mutex_;
  std::condition_variable progress_;
  std::deque<std::shared_ptr<Share>> waiting_;
  size_t posted_ = 0;
  size_t working_ = 0;
};

}  // namespace quickflate
