// The last stage for level 9 and Z_FIXED: picks the cheapest path through the batch's matches, by
// real prices.
//
// It goes backwards, and finds for each position the least that the rest can cost. A position has
// three ways on: a literal, the best match that covers it, and, where a match starts, the lesser of
// that and the best before it, which is often nearer. A match may be entered anywhere, and is
// followed to its end.
#pragma once

#include "fast/deflate/match/measurer.h"

namespace quickflate::fast {

template <class Cpu>
class PathChooser {
 public:
  QF_INLINE PathChooser(const Batch& batch, ParseLists& lists, PathMemory& path)
      : batch_(batch), lists_(lists), path_(path) {}

  // Takes the matches from `lists.bestByStart`. Goes on from `position` to the end of the batch or
  // past it, and returns where it got to.
  QF_INLINE uint32_t run(uint32_t position, Token*& tokens, uint32_t& matches) {
    QF_TIMED("encode: find path");
    if (position >= batch_.size) return position;
    listSteps();
    findCosts(position);
    return writeTokens(position, tokens, matches);
  }

 private:
  using Lanes = typename Cpu::Lanes;

  // A cost has the way that it was reached in its low bits, so one minimum finds both.
  enum Way : uint8_t { kLiteral, kBest, kOther };
  static constexpr uint32_t kWayBits = 2;
  static constexpr uint32_t kWayMask = (1U << kWayBits) - 1;
  // Stands for no match. A short length would make the search wait for the cost that it just
  // stored.
  static constexpr uint32_t kNoLength = kMaxMatch + 1;
  // Above any path's cost.
  static constexpr uint32_t kImpossible = 1U << 30;

  // A step is the length that is left of a match, and in the high half its distance's symbol.
  [[nodiscard]] QF_INLINE Lanes stepsOf(const Lanes& ranks, const Lanes& positions) const {
    const Lanes gaps = rank::distanceOf(ranks) - 1;
    const Lanes ends = rank::endOf(ranks);
    const auto exists = (Lanes(0) < ranks) & (positions + batch_.minMatch <= ends);
    const Lanes lengths = Lanes(kNoLength).butWhere(exists, (ends - positions).atMost(kMaxMatch));
    return joinHalves(lengths, distanceTokenBits(gaps, (gaps | 2).floorLog2()));
  }

  QF_INLINE void listSteps() const {
    PathMemory& path = path_;
    Lanes running = 0;
    for (uint32_t i = 0, size = batch_.size; i < size; i += Lanes::kLanes) {
      const Lanes positions = Lanes::indexes() + i;
      const Lanes own = Lanes::load(&lists_.bestByStart[i]);
      const Lanes earlier = own.largestBefore(running);
      const Lanes best = own.atLeast(earlier);
      // Where a new match is the best, the old one is the other choice.
      const Lanes other = own.atMost(earlier);
      best.store(&path.bestRanks[i]);
      other.store(&path.otherRanks[i]);
      stepsOf(best, positions).store(&path.bestSteps[i]);
      stepsOf(other, positions).store(&path.otherSteps[i]);
    }
  }

  QF_INLINE void findCosts(size_t position) const {
    PathMemory& path = path_;
    std::array<uint32_t, kTokenSymbols> ofSymbol;
    std::array<uint32_t, kNoLength + 1> ofLength;
    for (size_t i = 0; i < kTokenSymbols; i++) ofSymbol[i] = path.prices.ofSymbol[i] << kWayBits;
    for (size_t i = kMinMatch; i <= kMaxMatch; i++)
      ofLength[i] = path.prices.ofLength[i] << kWayBits;
    ofLength[kNoLength] = kImpossible;
    // A path may end anywhere past the batch, and is credited with the bytes that it covers there.
    const size_t size = batch_.size;
    for (uint32_t past = 0; past <= kNoLength; past++) {
      path.costs[size + past] = (kNoLength - past) * batch_.byteCost << kWayBits;
    }
    const uint8_t* const bytes = batch_.bytes;
    uint32_t cost = path.costs[size];
    for (size_t at = size; at-- > position;) {
      const auto via = [&](const uint32_t& step) QF_INLINE_LAMBDA {
        const auto* halves = reinterpret_cast<const uint8_t*>(&step);
        const size_t length = load<uint16_t>(halves);
        return ofLength[length] + ofSymbol[load<uint16_t>(halves + 2)] + path.costs[at + length];
      };
      const uint32_t byMatch =
          std::min(via(path.bestSteps[at]) + kBest, via(path.otherSteps[at]) + kOther);
      cost = std::min(cost + ofSymbol[bytes[at]], byMatch);
      path.ways[at] = static_cast<uint8_t>(cost & kWayMask);
      path.costs[at] = cost &= ~kWayMask;
    }
  }

  QF_INLINE uint32_t writeTokens(uint32_t at, Token*& result, uint32_t& matches) const {
    static constexpr std::array<uint8_t, 32> kLiterals{};
    PathMemory& path = path_;
    const uint32_t size = batch_.size;
    Token* tokens = result;
    // Ends the last run of literals.
    std::fill_n(&path.ways[size], kLiterals.size(), kBest);
    while (at < size) {
      const auto run =
          static_cast<uint32_t>(std::countr_one(Cpu::compare32(&path.ways[at], kLiterals.data())));
      tokens = appendLiterals<Cpu>(batch_.bytes + at, run, tokens);
      at += run;
      if (run == kLiterals.size() || at == size) continue;
      const bool isBest = path.ways[at] == kBest;
      const uint32_t length = lowHalves((isBest ? path.bestSteps : path.otherSteps)[at]);
      const uint32_t distance =
          rank::distanceOf(ScalarLanes((isBest ? path.bestRanks : path.otherRanks)[at])).raw;
      QF_ASSERT(distance <= at + batch_.history && at + length <= batch_.dataEnd);
      tokens = appendMatch(length, distance, tokens);
      matches++;
      at += length;
    }
    result = tokens;
    return at;
  }

  const Batch batch_;
  ParseLists& lists_;
  PathMemory& path_;
};

// Lets the prices follow a batch's tokens, and forget older ones bit by bit.
QF_INLINE void learnPrices(std::span<const Token> tokens, PathMemory& path) {
  QF_TIMED("encode: learn prices");
  if (!path.hasPrices) path.counts.fill(0);
  // Forgetting faster follows changes in the data, and makes the prices noisier.
  constexpr uint32_t kForgottenShare = 8;
  for (uint32_t& count : path.counts) count -= count / kForgottenShare;
  countSymbols(tokens, path.counts.data());
  path.prices.followCounts(path.counts);
  path.hasPrices = true;
}

}  // namespace quickflate::fast
