#include "binding/counters.h"

#include <mutex>
#include <vector>

namespace quickflate::binding {
namespace {

struct Registry {
  std::mutex mutex;
  std::vector<const Counters*> live;
  Counters::Sums ended{};
};

Registry& registry() {
  // Never destroyed, as a worker may still be ending while the process exits.
  static auto* const only = new Registry();
  return *only;
}

}  // namespace

Counters::Counters() {
  const std::lock_guard lock(registry().mutex);
  registry().live.push_back(this);
}

Counters::~Counters() {
  const std::lock_guard lock(registry().mutex);
  std::erase(registry().live, this);
  addTo(registry().ended);
  registry().ended[kParked] = 0;
}

Counters::Sums Counters::ofProcess() {
  const std::lock_guard lock(registry().mutex);
  Sums sums = registry().ended;
  for (const Counters* counters : registry().live) counters->addTo(sums);
  return sums;
}

void Counters::addTo(Sums& sums) const {
  for (size_t i = 0; i < kFields; i++) sums[i] += values_[i].load(std::memory_order_relaxed);
}

}  // namespace quickflate::binding
