// The parser's last stage: picks among the matches, and writes tokens.
//
// Only a match that outranks all that start before it is ever the best. Those form the frontier.
// This is lazy matching: each is worth taking up to a limit, which the next ones decide. So all
// that remains to do in order is one comparison for each.
#pragma once

#include "fast/deflate/match/measurer.h"

namespace quickflate::fast {

template <class Cpu>
class MatchChooser {
 public:
  QF_INLINE MatchChooser(const Batch& batch, ParseLists& lists) : batch_(batch), lists_(lists) {}

  // Goes on from `position` to the end of the batch or past it, and returns where it got to.
  QF_INLINE uint32_t run(uint32_t count, uint32_t position, Token*& tokens, uint32_t& matches) {
    QF_TIMED("encode: choose");
    count = keepFrontier(count);
    findLimits(count);
    walk(count, position);
    count = keepTaken(count);
    matches += count;
    return writeTokens(count, position, tokens);
  }

 private:
  using Lanes = typename Cpu::Lanes;
  // A start that no position reaches.
  static constexpr uint32_t kNever = 2 * kBatch;
  // How many later matches each is weighed against. More cost time and gain little.
  static constexpr uint32_t kLookahead = 2;

  QF_INLINE uint32_t keepFrontier(uint32_t count) const {
    ParseLists& lists = lists_;
    Lanes(0).store(&lists.ranks[count]);
    Lanes(0).store(&lists.starts[count]);
    Lanes best = 0;
    size_t kept = 0;
    for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes ranks = Lanes::load(&lists.ranks[i]);
      const auto isOnFrontier = ranks.largestBefore(best) < ranks;
      Lanes::load(&lists.starts[i]).storePacked(isOnFrontier, &lists.starts[kept]);
      rank::endOf(ranks).storePacked(isOnFrontier, &lists.ends[kept]);
      kept += ranks.storePacked(isOnFrontier, &lists.ranks[kept]);
    }
    std::fill_n(&lists.starts[kept], 2 * kMaxLanes, kNever);
    std::fill_n(&lists.ranks[kept], 2 * kMaxLanes, 0);
    std::fill_n(&lists.ends[kept], 2 * kMaxLanes, 0);
    return static_cast<uint32_t>(kept);
  }

  QF_INLINE void findLimits(uint32_t count) const {
    ParseLists& lists = lists_;
    const uint32_t literalCost = batch_.literalCost;
    // A later match whose score leads by more than this is worth a literal.
    const uint32_t leadForOne = literalCost < 8 * kBit ? 5 : 6;
    const uint32_t minMatch = batch_.minMatch;
    for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes ranks = Lanes::load(&lists.ranks[i]);
      const Lanes ends = Lanes::load(&lists.ends[i]);
      const Lanes shortest = shortestWorthwhile(rank::distanceOf(ranks), literalCost, minMatch);
      Lanes limit = (ends + 1).atLeast(shortest) - shortest;
      for (uint32_t j = i + 1; j <= i + kLookahead; j++) {
        // A later match that scores enough more is worth a literal or two. Not so if the one
        // after it would be the next match either way.
        const Lanes lead = rank::scoreOf(Lanes::load(&lists.ranks[j])) - rank::scoreOf(ranks);
        const Lanes laterEnds = Lanes::load(&lists.ends[j]);
        const auto gainsNothing = (Lanes::load(&lists.starts[j + 1]) <= ends) &
                                  (laterEnds + 2 < Lanes::load(&lists.ends[j + 1]));
        const Lanes wait = Lanes(0)
                               .butWhere(Lanes(leadForOne) < lead, 1)
                               .butWhere(Lanes(2 * leadForOne) < lead, 2)
                               .butWhere(gainsNothing, 0);
        limit = limit.atMost(Lanes::load(&lists.starts[j]).atLeast(wait) - wait);
      }
      limit.butWhere(limit <= Lanes::load(&lists.starts[i]), 0).store(&lists.limits[i]);
    }
  }

  QF_INLINE void walk(size_t count, uint32_t position) const {
    ParseLists& lists = lists_;
    for (size_t i = 0; i < count; i++) {
      const uint32_t limit = lists.limits[i];
      lists.arrivals[i] = position;
      uint32_t end = lists.ends[i];
      if (end > position + kMaxMatch) [[unlikely]] {
        // What is left after whole matches of the longest length is better left to another, or
        // to the next batch.
        const uint32_t start = std::max(position, lists.starts[i]);
        const uint32_t cut = end - (end - start) % kMaxMatch;
        end = cut >= std::min(limit, batch_.size) ? cut : end;
      }
      position = position < limit ? end : position;
    }
    std::fill_n(&lists.arrivals[count], kMaxLanes + 1, position);
  }

  // Leaves the start, the end and the distance's token of each match that the parse takes.
  QF_INLINE uint32_t keepTaken(uint32_t count) const {
    ParseLists& lists = lists_;
    size_t kept = 0;
    for (uint32_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes before = Lanes::load(&lists.arrivals[i]);
      const Lanes after = Lanes::load(&lists.arrivals[i + 1]);
      const auto isTaken = before < after;
      const Lanes gaps = rank::distanceOf(Lanes::load(&lists.ranks[i])) - 1;
      distanceTokenBits(gaps, (gaps | 2).floorLog2())
          .storePacked(isTaken, &lists.distanceTokens[kept]);
      before.atLeast(Lanes::load(&lists.starts[i])).storePacked(isTaken, &lists.starts[kept]);
      kept += after.storePacked(isTaken, &lists.ends[kept]);
    }
    return static_cast<uint32_t>(kept);
  }

  QF_INLINE uint32_t writeTokens(size_t count, size_t position, Token*& result) const {
    ParseLists& lists = lists_;
    const uint8_t* const bytes = batch_.bytes;
    QF_TIMED("encode: make tokens");
    Token* tokens = result;
    for (size_t i = 0; i < count; i++) {
      const size_t start = lists.starts[i];
      QF_ASSERT(start >= position);
      tokens = appendLiterals<Cpu>(bytes + position, start - position, tokens);
      position = lists.ends[i];
      size_t length = position - start;
      QF_ASSERT(position <= batch_.dataEnd && (length - 1) % kMaxMatch >= 2);
      for (; length > kMaxMatch; length -= kMaxMatch) {
        *tokens++ = kLengthTokens[kMaxMatch];
        store(tokens++, lists.distanceTokens[i]);
      }
      *tokens++ = kLengthTokens[length];
      store(tokens++, lists.distanceTokens[i]);
    }
    const size_t stop = std::max<size_t>(position, batch_.size);
    result = appendLiterals<Cpu>(bytes + position, stop - position, tokens);
    return static_cast<uint32_t>(stop);
  }

  const Batch& batch_;
  ParseLists& lists_;
};

}  // namespace quickflate::fast
