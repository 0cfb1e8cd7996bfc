// Gathers the matches that several tables find in a batch, and tells what they leave uncovered.
#pragma once

#include "fast/deflate/match_measurer.h"

namespace quickflate::fast {

template <class Cpu>
class MatchPool {
 public:
  QF_INLINE MatchPool(const Batch& batch, ParseLists& lists) : batch_(batch), lists_(lists) {
    std::fill_n(lists.meritByStart.begin(), batch.size + kMaxLanes, 0);
    std::fill_n(lists.reachByBlock.begin(), batch.blockCount() + kMaxLanes, 0);
  }

  // Takes the matches in the lists.
  QF_INLINE void add(size_t count) const {
    ParseLists& lists = lists_;
    for (size_t i = 0; i < count; i++) raise(lists.meritByStart[lists.starts[i]], lists.merits[i]);
  }

  // Lists the blocks that no long match covers, now that there are also those in the lists.
  QF_INLINE std::span<const uint32_t> openBlocksAfter(uint32_t count) const {
    ParseLists& lists = lists_;
    size_t longMatches = 0;
    for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes firstBlocks = (Lanes::load(&lists.starts[i]) + (kBlock - 1)) >> kBlockLog;
      const Lanes ends = merit::endOf(Lanes::load(&lists.merits[i]));
      const auto isLong = covers(ends, firstBlocks << kBlockLog) & (Lanes::indexes() + i < count);
      longMatches += (firstBlocks | (ends << 16)).storePacked(isLong, &lists.ends[longMatches]);
    }
    for (const uint32_t match : std::span(lists.ends.data(), longMatches)) {
      raise(lists.reachByBlock[match & 0xFFFF], match >> 16);
    }

    Lanes furthest = 0;
    size_t open = 0;
    for (uint32_t i = 0, size = batch_.size; i * kBlock < size; i += Lanes::kLanes) {
      const Lanes starts = (Lanes::indexes() + i) << kBlockLog;
      const Lanes own = Lanes::load(&lists.reachByBlock[i]);
      const auto isOpen =
          ~covers(own.atLeast(own.largestBefore(furthest)), starts) & (starts < size);
      open += starts.storePacked(isOpen, &lists.openBlocks[open]);
    }
    return {lists.openBlocks.data(), open};
  }

  // Puts the best match of each start into the lists, in order, and returns how many there are.
  QF_INLINE uint32_t listBest() const {
    ParseLists& lists = lists_;
    size_t count = 0;
    for (uint32_t i = 0, size = batch_.size; i < size; i += Lanes::kLanes) {
      const Lanes merits = Lanes::load(&lists.meritByStart[i]);
      const auto exists = Lanes(0) < merits;
      merits.storePacked(exists, &lists.merits[count]);
      count += (Lanes::indexes() + i).storePacked(exists, &lists.starts[count]);
    }
    return static_cast<uint32_t>(count);
  }

 private:
  using Lanes = typename Cpu::Lanes;
  static constexpr uint32_t kBlock = ParseLists::kBlock;
  static constexpr uint32_t kBlockLog = floorLog2(kBlock);

  // The last grams in a match reach past its end, and may be all that finds the next.
  QF_INLINE static auto covers(const Lanes& ends, const Lanes& blockStarts) {
    constexpr uint32_t kMargin = 8;
    return blockStarts + (kBlock + kMargin) <= ends;
  }

  QF_INLINE static void raise(uint32_t& value, uint32_t least) {
    value = value > least ? value : least;
  }

  const Batch& batch_;
  ParseLists& lists_;
};

}  // namespace quickflate::fast
