// A sieve takes the distance of each cell, or zero, a vector at a time, and tells which cells give
// a candidate that is worth measuring.
#pragma once

#include "fast/deflate/match/parse_job.h"

namespace quickflate::fast {

template <class Lanes>
struct Sifted {
  Lanes positions;
  Lanes distances;
  typename Lanes::Mask isSpare;
};

// Where every position is a cell, a distance is the nearest of its key. So a long match shows as a
// far distance, with nearer ones among its keys. A distance that has a candidate just before it and
// a farther one just after it is thus a match that ends at once, and nearly always lies inside
// theirs.
template <class Lanes>
class DenseSieve {
 public:
  // It answers for the cells this far back, to see what follows each.
  static constexpr uint32_t kLag = 2;

  QF_INLINE DenseSieve(uint32_t begin, const Plan& plan)
      : positions_(Lanes::indexes() + (begin - kLag)),
        lenience_(plan.measuresAll ? UINT16_MAX : 0) {}

  QF_INLINE Sifted<Lanes> pass(const Lanes& distances, const Lanes& /*positions*/) {
    const Lanes next = distances.before(earlier_[0]);
    const Lanes own = next.before(earlier_[1]);
    const Lanes last = own.before(earlier_[2]);
    earlier_[0] = distances;
    earlier_[1] = next;
    earlier_[2] = own;
    const auto isInside = lenience_.isBelow(last) & own.isBelow(next.atLeast(distances));
    const Lanes positions = positions_;
    positions_ = positions_ + Lanes::kLanes;
    return {positions, own,
            static_cast<typename Lanes::Mask>(own.equals(0U) | own.equals(last) | isInside)};
  }

 private:
  Lanes positions_;
  // A distance up to this does not count as a candidate before another.
  const Lanes lenience_;
  std::array<Lanes, 3> earlier_ = {0, 0, 0};
};

// For a sample. It drops only a key that touches the one before it, at the same distance.
template <class Lanes>
class SparseSieve {
 public:
  static constexpr uint32_t kLag = 0;

  QF_INLINE SparseSieve(uint32_t /*begin*/, const Plan& plan)
      : apart_(plan.keyLengths[kMainKeys] + 1) {}

  QF_INLINE Sifted<Lanes> pass(const Lanes& distances, const Lanes& positions) {
    const Lanes last = distances.before(earlierDistances_);
    const Lanes gaps = positions - positions.before(earlierPositions_);
    earlierDistances_ = distances;
    earlierPositions_ = positions;
    const auto isSpare = distances.equals(0U) | (distances.equals(last) & gaps.isBelow(apart_));
    return {positions, distances, static_cast<typename Lanes::Mask>(isSpare)};
  }

 private:
  const Lanes apart_;
  Lanes earlierDistances_ = 0;
  Lanes earlierPositions_ = 0;
};

}  // namespace quickflate::fast
