// A sieve takes the distance of each key, or zero, a vector at a time, and tells which keys give a
// candidate that is worth measuring. It answers for the keys `kLag` further back, to see what
// follows each.
#pragma once

#include "fast/deflate/match/parse_job.h"
#include "simd/delay.h"

namespace quickflate::fast {

template <class Lanes>
struct Sifted {
  Lanes positions;
  Lanes distances;
  typename Lanes::Mask isSpare;
};

// Where every position has a key, a distance is the nearest of its key. So a long match shows as a
// far distance, with nearer ones among its keys. A distance that has a candidate just before it and
// a farther one just after it is thus a match that ends at once, and nearly always lies inside
// theirs.
template <class Lanes>
class DenseSieve {
 public:
  static constexpr uint32_t kLag = 2;

  QF_INLINE DenseSieve(uint32_t begin, const Plan& plan)
      : positions_(Lanes::indexes() + (begin - kLag)),
        lenience_(plan.measuresAll ? UINT16_MAX : 0) {}

  QF_INLINE Sifted<Lanes> pass(const Lanes& distances, const Lanes& /*positions*/) {
    const Lanes next = toNext_.pass(distances);
    const Lanes own = toOwn_.pass(next);
    const Lanes last = toLast_.pass(own);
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
  Delay<Lanes> toNext_;
  Delay<Lanes> toOwn_;
  Delay<Lanes> toLast_;
};

// The same for a sample, in which the key before tells something only if it touches this one.
template <class Lanes>
class SparseSieve {
 public:
  static constexpr uint32_t kLag = 1;

  QF_INLINE SparseSieve(uint32_t /*begin*/, const Plan& plan)
      : apart_(plan.keyLengths[kMainKeys] + 1) {}

  QF_INLINE Sifted<Lanes> pass(const Lanes& next, const Lanes& nextPositions) {
    const Lanes own = toOwn_.pass(next);
    const Lanes last = toLast_.pass(own);
    const Lanes positions = toOwnPositions_.pass(nextPositions);
    const auto touches = (positions - toLastPositions_.pass(positions)).isBelow(apart_);
    const auto isInside = ~last.equals(0U) & own.isBelow(next);
    const auto isSpare = own.equals(0U) | (touches & (own.equals(last) | isInside));
    return {positions, own, static_cast<typename Lanes::Mask>(isSpare)};
  }

 private:
  const Lanes apart_;
  Delay<Lanes> toOwn_;
  Delay<Lanes> toLast_;
  Delay<Lanes> toOwnPositions_;
  Delay<Lanes> toLastPositions_;
};

}  // namespace quickflate::fast
