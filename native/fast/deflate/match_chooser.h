// The parser's last stage: picks among the matches, and writes tokens.
//
// Only a match with more merit than all that start before it is ever the best. Those form a
// staircase. Each step is worth taking up to a limit, which its neighbours decide, so
// all that remains to do in order is one comparison for each.
#pragma once

#include "fast/deflate/match_measurer.h"

namespace quickflate::fast {

template <class Cpu>
class MatchChooser {
 public:
  QF_INLINE MatchChooser(const Batch& batch, ParseLists& lists)
      : batch_(batch),
        starts_(lists.starts.data()),
        merits_(lists.merits.data()),
        ends_(lists.ends.data()),
        limits_(lists.candidates.data()) {}

  // Goes on from `position` to the end of the batch or past it, and returns where it got to.
  QF_INLINE uint32_t run(uint32_t count, uint32_t position, Token*& tokens) {
    count = keepStaircase(count);
    findLimits(count);
    walk(count, position);
    return writeTokens(keepTaken(count), position, tokens);
  }

 private:
  using Lanes = typename Cpu::Lanes;
  // A start that no position reaches.
  static constexpr uint32_t kNever = 2 * kBatch;
  static constexpr uint32_t kRivals = 2;
  // A rival whose score leads by more than these is worth one literal, and two.
  static constexpr uint32_t kLeadForOne = 5;
  static constexpr uint32_t kLeadForTwo = 10;

  QF_INLINE uint32_t keepStaircase(uint32_t count) const {
    const MatchChooser self = *this;
    Lanes(0).store(merits_ + count);
    Lanes(0).store(starts_ + count);
    Lanes best = 0;
    size_t kept = 0;
    for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes merits = Lanes::load(self.merits_ + i);
      const auto isStep = merits.largestBefore(best) < merits;
      Lanes::load(self.starts_ + i).storePacked(isStep, self.starts_ + kept);
      merit::endOf(merits).storePacked(isStep, self.ends_ + kept);
      kept += merits.storePacked(isStep, self.merits_ + kept);
    }
    std::fill_n(starts_ + kept, 2 * kMaxLanes, kNever);
    std::fill_n(merits_ + kept, 2 * kMaxLanes, 0);
    std::fill_n(ends_ + kept, 2 * kMaxLanes, 0);
    return static_cast<uint32_t>(kept);
  }

  // A step is taken if the parse comes to it before this position, which is zero if never.
  QF_INLINE void findLimits(uint32_t count) const {
    const MatchChooser self = *this;
    const uint32_t literalCost = batch_.literalCost;
    for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes merits = Lanes::load(self.merits_ + i);
      const Lanes ends = Lanes::load(self.ends_ + i);
      const Lanes shortest = shortestWorthwhile(merit::distanceOf(merits), literalCost);
      Lanes limit = (ends + 1).atLeast(shortest) - shortest;
      for (uint32_t j = i + 1; j <= i + kRivals; j++) {
        // A rival that scores enough more is worth waiting a literal or two for. Not so if the step
        // after it would be the next match either way.
        const Lanes lead = merit::scoreOf(Lanes::load(self.merits_ + j)) - merit::scoreOf(merits);
        const Lanes rivalEnds = Lanes::load(self.ends_ + j);
        const auto isMoot = (Lanes::load(self.starts_ + j + 1) <= ends) &
                            (rivalEnds + 2 < Lanes::load(self.ends_ + j + 1));
        const Lanes wait = Lanes(0)
                               .butWhere(Lanes(kLeadForOne) < lead, 1)
                               .butWhere(Lanes(kLeadForTwo) < lead, 2)
                               .butWhere(isMoot, 0);
        limit = limit.atMost(Lanes::load(self.starts_ + j).atLeast(wait) - wait);
      }
      limit.butWhere(limit <= Lanes::load(self.starts_ + i), 0).store(self.limits_ + i);
    }
  }

  // Replaces each step's limit by the position at which the parse comes to it.
  QF_INLINE void walk(size_t count, uint32_t position) const {
    const MatchChooser self = *this;
    for (size_t i = 0; i < count; i++) {
      const uint32_t limit = std::exchange(self.limits_[i], position);
      uint32_t end = self.ends_[i];
      if (end > position + kMaxMatch) [[unlikely]] {
        // What is left after whole matches of the longest length is better left to a rival, or
        // to the next batch.
        const uint32_t start = std::max(position, self.starts_[i]);
        const uint32_t cut = end - (end - start) % kMaxMatch;
        end = cut >= std::min(limit, self.batch_.size) ? cut : end;
      }
      position = position < limit ? end : position;
    }
    std::fill_n(limits_ + count, kMaxLanes + 1, position);
  }

  // Leaves the start, the end and the distance's token of each match that the parse takes.
  QF_INLINE uint32_t keepTaken(uint32_t count) const {
    const MatchChooser self = *this;
    size_t kept = 0;
    for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes before = Lanes::load(self.limits_ + i);
      const Lanes after = Lanes::load(self.limits_ + i + 1);
      const auto isTaken = before < after;
      const Lanes gaps = merit::distanceOf(Lanes::load(self.merits_ + i)) - 1;
      distanceTokenBits(gaps, (gaps | 2).floorLog2()).storePacked(isTaken, self.merits_ + kept);
      before.atLeast(Lanes::load(self.starts_ + i)).storePacked(isTaken, self.starts_ + kept);
      kept += after.storePacked(isTaken, self.ends_ + kept);
    }
    return static_cast<uint32_t>(kept);
  }

  QF_INLINE uint32_t writeTokens(size_t count, size_t position, Token*& result) const {
    const MatchChooser self = *this;
    const uint8_t* const bytes = batch_.bytes;
    Token* tokens = result;
    for (size_t i = 0; i < count; i++) {
      const size_t start = self.starts_[i];
      tokens = appendLiterals<Cpu>(bytes + position, start - position, tokens);
      position = self.ends_[i];
      size_t length = position - start;
      for (; length > kMaxMatch; length -= kMaxMatch) {
        *tokens++ = kLengthTokens[kMaxMatch];
        store(tokens++, self.merits_[i]);
      }
      *tokens++ = kLengthTokens[length];
      store(tokens++, self.merits_[i]);
    }
    const size_t stop = std::max<size_t>(position, batch_.size);
    result = appendLiterals<Cpu>(bytes + position, stop - position, tokens);
    return static_cast<uint32_t>(stop);
  }

  // Each loop works on a copy of these, which stays in registers as its stores cannot alias it.
  const Batch& batch_;
  uint32_t* starts_;
  uint32_t* merits_;
  uint32_t* ends_;
  uint32_t* limits_;
};

}  // namespace quickflate::fast
