// The parser's third stage: picks the cheapest way through the frontier.
//
// It goes backwards, and finds for each match the least that the rest can cost. A match may be
// entered anywhere, and is followed to its end. That gives each a limit: it is the best way on for
// a parse that comes to it before there. A walk forwards then takes one comparison for each.
//
// Both are serial, so the frontier is cut into strands, which lie side by side as the columns of a
// table. A strand starts from a guess some way into its neighbour, and has mostly fallen into step
// by its own first row. The number of strands is fixed, so every CPU chooses alike.
#pragma once

#include "fast/deflate/match/parse_job.h"
#include "fast/deflate/match/rank.h"

namespace quickflate::fast {

// `Followers` is how many later matches may come next after each. A denser frontier needs more.
template <class Cpu, size_t Followers = 4>
class MatchChooser {
 public:
  QF_INLINE MatchChooser(const Batch& batch, ParseLists& lists, uint32_t count)
      : batch_(batch), lists_(lists), count_(count), rows_((count + kBlock - 1) / kBlock * 4) {}

  // Turns `lists.starts` and `lists.ranks` into `lists.spans` and `lists.distanceTokens`, for a
  // parse from `position`, and returns how many are left. Spans may overlap, even wholly.
  QF_INLINE uint32_t run(uint32_t position) {
    QF_TIMED("encode: choose");
    if (count_ == 0) return 0;
    describe();
    findLimits();
    walk(position);
    return keepTaken();
  }

 private:
  using Lanes = typename Cpu::Lanes;
  static constexpr uint32_t kStrands = kRowSize;
  static constexpr uint32_t kOverlap = ParseLists::kOverlap;
  // Rows are copied four at a time.
  static constexpr uint32_t kBlock = 4 * kStrands;
  // How many later matches may replace each.
  static constexpr size_t kRivals = Followers - 1;

  // Costs and positions have one unit here: a byte, and what a literal costs, is 2^5 of it. A step
  // describes a match: from the lowest bit, its distance's symbol, its start, and its end.
  static constexpr uint32_t kUnitLog = 5;
  static constexpr uint32_t kEndShift = 19;
  static constexpr uint32_t kStartMask = (2 * kBatch - 1) << kUnitLog;
  static_assert(kBatch + kParserLookahead < 1U << (32 - kEndShift) && kStartMask < 1U << kEndShift);

  QF_INLINE static Lanes stepOf(const Lanes& symbols, const Lanes& starts, const Lanes& ends) {
    return symbols | (starts << kUnitLog) | (ends << kEndShift);
  }
  QF_INLINE static Lanes startOf(const Lanes& steps) { return steps & kStartMask; }
  QF_INLINE static Lanes endOf(const Lanes& steps) { return steps >> kEndShift << kUnitLog; }

  QF_INLINE static uint32_t* cell(ParseLists::Table& table, uint32_t row, uint32_t strand) {
    return &table[kStrands * (row + 1) + strand];
  }

  QF_INLINE void describe() const {
    ParseLists& lists = lists_;
    for (uint32_t i = 0; i < count_; i += Lanes::kLanes) {
      const Lanes ranks = Lanes::load(&lists.ranks[i]);
      const Lanes gaps = rank::distanceOf(ranks) - 1;
      const Lanes tokens = distanceTokenBits(gaps, (gaps | 2).floorLog2());
      tokens.store(&lists.distanceTokens[i]);
      stepOf(tokens & (kFixedDistanceSymbols - 1), Lanes::load(&lists.starts[i]),
             rank::endOf(ranks))
          .store(&lists.steps[i]);
    }
    // Empty matches, which are never taken, fill the last strands.
    const Lanes padding = stepOf(0, batch_.dataEnd, batch_.dataEnd);
    for (uint32_t i = count_; i < kStrands * rows_ + kOverlap; i += Lanes::kLanes) {
      padding.store(&lists.steps[i]);
    }
  }

  QF_INLINE void findLimits() const {
    constexpr uint32_t kFractionBits = 12;
    const uint32_t scale =
        (1U << (kUnitLog + kFractionBits)) / std::max(batch_.costs.literal, kBit);
    Costs::OfMatches prices;
    for (size_t i = 0; i < prices.size(); i += Lanes::kLanes)
      (Lanes::load(&batch_.costs.match[i]) * scale >> kFractionBits).store(&prices[i]);
    for (uint32_t strand = 0; strand < kStrands; strand += Lanes::kLanes) {
      for (uint32_t row = 0; row < rows_ + kOverlap; row += 4) {
        Lanes::loadColumns(&lists_.steps[strand * rows_ + row], rows_,
                           cell(lists_.stepTable, row, strand));
      }
      findLimitsOf(strand, prices);
    }
  }

  // A way on: what the rest costs from within a match, and what it would from the start of the
  // batch, with literals up to that match. From `position`, the cost plus the position is the
  // higher of `fromWithin + position` and `fromAfar`.
  struct Way {
    static constexpr uint32_t kNever = 1U << 28;

    Lanes fromWithin = kNever;
    Lanes fromAfar = kNever;

    [[nodiscard]] QF_INLINE Lanes totalAt(const Lanes& position) const {
      return fromAfar.atLeast(fromWithin + position);
    }
  };

  QF_INLINE void findLimitsOf(uint32_t strand, const Costs::OfMatches& prices) const {
    ParseLists& lists = lists_;
    const Lanes shortest = batch_.minMatch << kUnitLog;
    std::array<Way, Followers> later;
    // Literals up to the next match's end.
    Way pastNext = {0, 0};
#pragma GCC unroll 4
    for (uint32_t left = rows_ + kOverlap; left > 0; left--) {
      const uint32_t row = left - 1;
      const Lanes steps = Lanes::load(cell(lists.stepTable, row, strand));
      const Lanes ends = endOf(steps);
      Lanes total = pastNext.totalAt(ends);
      for (size_t k = Followers; k-- > 0;) total = total.atMost(later[k].totalAt(ends));
      const Lanes fromWithin = total + (Lanes::lookUp32(prices.data(), steps) - ends);
      const Way way = {fromWithin, fromWithin + startOf(steps)};

      // The match is taken while its total is no higher than that of any other way.
      Lanes most = total.atMost(fromWithin + ends - shortest);
      for (size_t k = 0; k < kRivals; k++) {
        most = most.butWhere(later[k].fromWithin < fromWithin, most.atMost(later[k].fromAfar));
      }
      Lanes(0)
          .butWhere(way.fromAfar <= most, most - fromWithin + 1)
          .store(cell(lists.limitTable, row, strand));

      for (size_t k = Followers - 1; k > 0; k--) later[k] = later[k - 1];
      later[0] = way;
      pastNext = {total - ends, total};
    }
  }

  QF_INLINE void walk(uint32_t position) const {
    ParseLists& lists = lists_;
    const uint32_t rows = rows_;
    cell(lists.stepTable, 0, 0)[-1] = cell(lists.limitTable, 0, 0)[-1] = 0;
    for (uint32_t strand = 0; strand < kStrands; strand += Lanes::kLanes) {
      Lanes at = 0;
      for (uint32_t row = rows - std::min(rows, kOverlap); row < rows; row++) {
        const auto isTaken = at < Lanes::load(cell(lists.limitTable, row, strand) - 1);
        at = at.butWhere(isTaken, endOf(Lanes::load(cell(lists.stepTable, row, strand) - 1)));
      }
      // The first strand has no neighbour.
      at = at.butWhere((Lanes::indexes() + strand).equals(0U), 0).atLeast(position << kUnitLog);
      for (uint32_t row = 0; row < rows; row++) {
        const Lanes steps = Lanes::load(cell(lists.stepTable, row, strand));
        const auto isTaken = at < Lanes::load(cell(lists.limitTable, row, strand));
        at = at.butWhere(isTaken, endOf(steps));
        Lanes(0).butWhere(isTaken, steps).store(cell(lists.takenTable, row, strand));
      }
      for (uint32_t row = 0; row < rows; row += 4) {
        Lanes::storeColumns(cell(lists.takenTable, row, strand), &lists.steps[strand * rows + row],
                            rows);
      }
    }
  }

  [[nodiscard]] QF_INLINE uint32_t keepTaken() const {
    ParseLists& lists = lists_;
    size_t kept = 0;
    for (uint32_t i = 0, count = count_; i < count; i += Lanes::kLanes) {
      const Lanes steps = Lanes::load(&lists.steps[i]);
      const auto isTaken = Lanes(0) < steps;
      Lanes::load(&lists.distanceTokens[i]).storePacked(isTaken, &lists.distanceTokens[kept]);
      kept += joinHalves(startOf(steps) >> kUnitLog, steps >> kEndShift)
                  .storePacked(isTaken, &lists.spans[kept]);
    }
    return static_cast<uint32_t>(kept);
  }

  const Batch& batch_;
  ParseLists& lists_;
  const uint32_t count_;
  const uint32_t rows_;
};

}  // namespace quickflate::fast
