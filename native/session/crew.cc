#include "session/crew.h"

#include <algorithm>

namespace quickflate {

Crew::Crew(Engines& engines, unsigned size)
    : engines_(engines), size_(std::min(size, engines.threads().maxThreads())) {}

void Crew::add(std::shared_ptr<Share> share, bool wantsHelp) {
  const std::lock_guard lock(mutex_);
  waiting_.push_back(std::move(share));
  if (wantsHelp) recruit();
}

void Crew::await(const Share& share) {
  std::unique_lock lock(mutex_);
  while (!share.isDone) {
    if (!workOnNext(lock)) progress_.wait(lock);
  }
  recruit();
}

void Crew::cancel() noexcept {
  const std::lock_guard lock(mutex_);
  waiting_.clear();
}

// Each task takes one share and then queues anew, which lets other jobs in between.
void Crew::recruit() noexcept {
  if (posted_ >= waiting_.size() || posted_ + working_ >= size_) return;
  // If it cannot be posted, whoever awaits the share works on it.
  if (engines_.threads().post([self = shared_from_this()] { self->help(); })) posted_++;
}

void Crew::help() {
  std::unique_lock lock(mutex_);
  posted_--;
  workOnNext(lock);
  recruit();
}

bool Crew::workOnNext(std::unique_lock<std::mutex>& lock) {
  if (waiting_.empty() || working_ >= size_) return false;
  const std::shared_ptr<Share> share = std::move(waiting_.front());
  waiting_.pop_front();
  working_++;
  recruit();
  lock.unlock();
  share->work(engines_);
  lock.lock();
  working_--;
  share->isDone = true;
  progress_.notify_all();
  return true;
}

}  // namespace quickflate
