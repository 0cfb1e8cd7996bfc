// Gathers the matches that several tables find in a batch, and tells what they leave uncovered.
#pragma once

#include "fast/deflate/match/measurer.h"

namespace quickflate::fast {

template <class Cpu>
class MatchMerger {
 public:
  QF_INLINE MatchMerger(const Batch& batch, ParseLists& lists) : batch_(batch), lists_(lists) {}

  QF_INLINE void clear() const {
    std::fill_n(lists_.bestByStart.begin(), batch_.size + kMaxLanes, 0);
    std::fill_n(lists_.reachByCell.begin(), batch_.cellCount() + kMaxLanes, 0);
  }

  // Takes the matches in the lists.
  QF_INLINE void add(size_t count) const {
    ParseLists& lists = lists_;
    QF_TIMED("encode: merge");
    for (size_t i = 0; i < count; i++) {
      QF_ASSERT(lists.starts[i] < batch_.size);
      raise(lists.bestByStart[lists.starts[i]], lists.ranks[i]);
    }
  }

  // Lists the cells that no long match covers, now that there are also those in the lists.
  QF_INLINE std::span<const uint32_t> openCellsAfter(uint32_t count) const {
    ParseLists& lists = lists_;
    QF_TIMED("encode: merge");
    size_t longMatches = 0;
    for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes firstCells = (Lanes::load(&lists.starts[i]) + (kCell - 1)) >> kCellLog;
      const Lanes ends = rank::endOf(Lanes::load(&lists.ranks[i]));
      const auto isLong = covers(ends, firstCells << kCellLog) & (Lanes::indexes() + i < count);
      longMatches +=
          joinHalves(firstCells, ends).storePacked(isLong, &lists.longMatches[longMatches]);
    }
    for (const uint32_t match : std::span(lists.longMatches.data(), longMatches)) {
      raise(lists.reachByCell[lowHalves(match)], highHalves(match));
    }

    Lanes furthest = 0;
    size_t open = 0;
    for (uint32_t i = 0, size = batch_.size; i * kCell < size; i += Lanes::kLanes) {
      const Lanes starts = (Lanes::indexes() + i) << kCellLog;
      const Lanes own = Lanes::load(&lists.reachByCell[i]);
      const auto isOpen =
          ~covers(own.atLeast(own.largestBefore(furthest)), starts) & (starts < size);
      open += starts.storePacked(isOpen, &lists.openCells[open]);
    }
    return {lists.openCells.data(), open};
  }

  // Puts the frontier of all the matches into the lists, and returns its size.
  QF_INLINE uint32_t listFrontier() const {
    ParseLists& lists = lists_;
    QF_TIMED("encode: merge");
    // Most positions start no match, and dropping those is quicker than comparing them.
    size_t count = 0;
    Lanes starts = Lanes::indexes();
    for (uint32_t i = 0, size = batch_.size; i < size; i += Lanes::kLanes) {
      const Lanes ranks = Lanes::load(&lists.bestByStart[i]);
      const auto isMatch = Lanes(0) < ranks;
      ranks.storePacked(isMatch, &lists.ranks[count]);
      count += starts.storePacked(isMatch, &lists.starts[count]);
      starts = starts + Lanes::kLanes;
    }
    Lanes(0).store(&lists.ranks[count]);
    return keepFrontier<Lanes>(lists, static_cast<uint32_t>(count));
  }

 private:
  using Lanes = typename Cpu::Lanes;
  static constexpr uint32_t kCell = ParseLists::kCell;
  static constexpr uint32_t kCellLog = floorLog2(kCell);

  // The last keys in a match reach past its end, and may be all that finds the next.
  QF_INLINE static auto covers(const Lanes& ends, const Lanes& cellStarts) {
    // So a wider margin finds more, and indexes more.
    constexpr uint32_t kMargin = 16;
    return cellStarts + (kCell + kMargin) <= ends;
  }

  QF_INLINE static void raise(uint32_t& value, uint32_t least) {
    value = value > least ? value : least;
  }

  const Batch& batch_;
  ParseLists& lists_;
};

}  // namespace quickflate::fast
