#pragma once

#include <type_traits>

#include "common/checks.h"
#include "common/heap_bytes.h"
#include "common/pages.h"

namespace quickflate {

// Large working arrays in one allocation, which can then have huge pages where each alone could
// not. They start uninitialised, so that a page, huge or not, is resident only once written.
class Arena {
 public:
  template <class Value>
  struct Request {
    Value*& array;
    size_t count;
  };

  template <class Value>
  static Request<Value> wish(Value*& array, size_t count) {
    static_assert(std::is_trivial_v<Value> && alignof(Value) <= kAlignment);
    return {array, count};
  }

  // Points each array to memory of its own. Those of earlier calls are void.
  template <class... Values>
  void layOut(Request<Values>... requests) {
    const size_t size = (sizeOf(requests) + ...) + kAlignment;
    if (size > memory_.size()) {
      memory_ = {};
      memory_ = HeapBytes(size);
      preferHugePages(memory_.bytes());
    }
    uint8_t* next = memory_.data() + -reinterpret_cast<uintptr_t>(memory_.data()) % kAlignment;
    (place(requests, next), ...);
  }

  [[nodiscard]] size_t size() const { return memory_.size(); }

 private:
  static constexpr size_t kAlignment = 64;

  // With a gap after it, in which AddressSanitizer sees an overrun.
  template <class Value>
  static size_t sizeOf(Request<Value> request) {
    return (request.count * sizeof(Value) / kAlignment + 3) * kAlignment;
  }

  template <class Value>
  static void place(Request<Value> request, uint8_t*& next) {
#ifdef QF_ADDRESS_SANITIZER
    ASAN_POISON_MEMORY_REGION(next, sizeOf(request));
    ASAN_UNPOISON_MEMORY_REGION(next, request.count * sizeof(Value));
#endif
    request.array = reinterpret_cast<Value*>(next);
    next += sizeOf(request);
  }

  HeapBytes memory_;
};

}  // namespace quickflate
