#pragma once

#include "common/bytes.h"

namespace quickflate {

// Gives for each lane the value that came before it, in this vector or the last.
template <class Lanes>
class Delay {
 public:
  QF_INLINE explicit Delay(uint32_t beforeFirst = 0) : earlier_(beforeFirst) {}

  QF_INLINE Lanes pass(const Lanes& values) {
    const Lanes before = values.before(earlier_);
    earlier_ = values;
    return before;
  }

 private:
  Lanes earlier_;
};

}  // namespace quickflate
