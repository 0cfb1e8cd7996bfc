#pragma once

#include <array>
#include <atomic>
#include <cstdint>

namespace quickflate::binding {

// What the sessions of one environment have done. Only its thread writes them, so counting needs no
// lock and shares no cache line, and any thread can sum them.
class Counters {
 public:
  // lib/api/counters.ts mirrors this order.
  enum Field : uint8_t {
    kDecompressJobs,
    kDecompressIn,
    kDecompressOut,
    kCompressJobs,
    kCompressIn,
    kCompressOut,
    kParked,
    kFields
  };
  using Sums = std::array<int64_t, kFields>;

  Counters();
  Counters(const Counters&) = delete;
  Counters& operator=(const Counters&) = delete;
  // Leaves its totals to the process.
  ~Counters();

  void add(Field field, int64_t amount) {
    std::atomic<int64_t>& value = values_[field];
    value.store(value.load(std::memory_order_relaxed) + amount, std::memory_order_relaxed);
  }

  static Sums ofProcess();

 private:
  void addTo(Sums& sums) const;

  std::array<std::atomic<int64_t>, kFields> values_{};
};

}  // namespace quickflate::binding
