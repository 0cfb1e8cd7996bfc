// Prices the chosen matches, which tells the planner what each part of the search is worth.
#pragma once

#include "fast/deflate/match/extent.h"
#include "simd/delay.h"

namespace quickflate::fast {

// Of the first `count` of `lists.extents`.
template <class Lanes>
QF_INLINE Tally appraise(const Batch& batch, ParseLists& lists, uint32_t count) {
  QF_TIMED("encode: appraise");
  fillLanes<Lanes>(&lists.extents[count], kMaxLanes, 0);
  const Lanes literal = batch.costs.literal;
  const Lanes size = batch.size;
  Delay<Lanes> toEarlierEnds(batch.entry);
  Lanes covered = 0;
  Lanes price = 0;
  Lanes byThree = 0;
  Lanes upToFive = 0;
  Lanes upToSeven = 0;
  for (size_t i = 0; i < count; i += Lanes::kLanes) {
    const Lanes extents = Lanes::load(&lists.extents[i]);
    const Lanes lengths = extent::endOf(extents) - extent::startOf(extents);
    const Lanes ends = extent::endOf(extents).atMost(size);
    const Lanes used =
        ends - extent::startOf(extents).atLeast(toEarlierEnds.pass(ends)).atMost(ends);
    const Lanes prices =
        Lanes::lookUp32(batch.costs.match.data(), extents).butWhere(lengths.equals(0U), 0);
    covered = covered + used;
    // A long match takes a token for about every 256 bytes.
    price = price + prices * ((used >> 8) + 1);
    const Lanes savings = (lengths * literal).atLeast(prices) - prices;
    byThree = byThree + savings.butWhere(Lanes(3).isBelow(lengths), 0);
    upToFive = upToFive + savings.butWhere(Lanes(5).isBelow(lengths), 0);
    upToSeven = upToSeven + savings.butWhere(Lanes(7).isBelow(lengths), 0);
  }
  const uint32_t literals = batch.size - std::min(batch.size, batch.entry + covered.sum());
  return {
      .bytes = batch.size,
      .matches = count,
      .covered = batch.size - literals,
      .price = price.sum() + literals * batch.costs.literal,
      .savedByThree = byThree.sum(),
      .savedUpToFive = upToFive.sum(),
      .savedUpToSeven = upToSeven.sum(),
  };
}

}  // namespace quickflate::fast
