// The parser for data whose keys recur so often that the nearest place is a poor source. It
// searches hash chains, and only where a token starts, which is cheap exactly where tokens are few.
//
// A match that beats the best so far must also hold the byte at which that one failed. So the
// search always follows the chain of the key that ends on this byte. Such a key is mostly rare, and
// if it is absent, no longer match exists. Each candidate is grown both ways, so the same walk
// finds the match that is worth a literal or two first.
//
//   "a cat; a car; a cats", at the third "a ca":
//   key "a ca" leads to distance 7, which fails at "t".
//   key " cat" leads to distance 14, which gives "a cat" and fails at "s".
//   key "cats" leads nowhere, so the search ends.
#pragma once

#include "fast/deflate/match/chooser.h"
#include "fast/deflate/match/token_maker.h"

namespace quickflate::fast {

template <class Cpu>
class ChainParser {
 public:
  QF_INLINE ChainParser(const Batch& batch, ParseJob& job)
      : batch_(batch),
        index_(*job.chains),
        search_(job.search),
        byteValue_((batch.costs.byte + kTypicalByteCost) / 2) {}

  // Leaves matches in `lists.starts` and `lists.ranks`, and returns how many.
  QF_INLINE uint32_t run(ParseLists& lists) {
    QF_TIMED("encode: search chains");
    uint32_t count = 0;
    for (uint32_t at = 0; at < batch_.size;) {
      const Match match = bestAt(at);
      if (match.distance == 0) {
        insertPassed(at, at + 1);
        at++;
        continue;
      }
      QF_ASSERT(match.start >= pending_ && match.end > at && match.end <= batch_.dataEnd);
      QF_ASSERT(match.distance <= std::min(match.start + batch_.history, batch_.maxDistance));
      // The chooser may prefer to enter it early, and drop the match before.
      const uint32_t start =
          match.start - std::min(match.start, equalBefore(match.start, match.distance));
      while (count > 0 && lists.starts[count - 1] >= start) count--;
      lists.starts[count] = start;
      lists.ranks[count++] = rank::of(ScalarLanes(match.end), ScalarLanes(match.distance)).raw;
      insertPassed(at, match.end);
      pending_ = at = match.end;
    }
    return count;
  }

 private:
  struct Match {
    uint32_t start = 0;
    uint32_t end = 0;
    // Zero for none.
    uint32_t distance = 0;
    int32_t score = INT32_MIN;
  };

  static constexpr uint32_t kShortKey = decltype(ChainIndex::shortKeys)::kKeyLength;
  static constexpr uint32_t kLongKey = decltype(ChainIndex::longKeys)::kKeyLength;
  // Chains get data whose bytes cost next to nothing, where length alone would count for too
  // little. Raising this prefers longer matches to nearer ones.
  static constexpr uint32_t kTypicalByteCost = 72;
  // Beyond the logarithm of the distance. Higher leaves more to literals.
  static constexpr uint32_t kMatchCost = 9 * kBit;
  // How many literals a longer match may need first.
  static constexpr uint32_t kMaxDeferral = 2;

  // What the match saves, but for a constant.
  [[nodiscard]] QF_INLINE int32_t scoreOf(uint32_t start, uint32_t end, uint32_t distance) const {
    return static_cast<int32_t>(byteValue_ * end - batch_.costs.literal * start -
                                kBit * floorLog2(distance));
  }

  QF_INLINE Match bestAt(uint32_t at) {
    Match best;
    uint32_t longSteps = search_.longDepth;
    uint32_t shortSteps = search_.shortDepth;
    if (!improve(best, index_.longKeys, at, at + kLongKey, longSteps) &&
        !improve(best, index_.shortKeys, at, at + kShortKey, shortSteps)) {
      return best;
    }
    while (best.end - best.start < search_.niceLength) {
      const uint32_t to = best.end + 1;
      const uint32_t from = std::min(std::max(best.start, at) + kMaxDeferral, to - kShortKey);
      const bool isBetter = to - from >= kLongKey - 1
                                ? improve(best, index_.longKeys, from, to, longSteps)
                                : improve(best, index_.shortKeys, from, to, shortSteps);
      if (!isBetter) break;
    }
    const uint32_t length = best.end - best.start;
    const uint32_t price = kMatchCost + kBit * floorLog2(best.distance);
    const bool pays = length * std::max(batch_.costs.literal, kBit) >= price;
    return pays && length >= batch_.minMatch ? best : Match();
  }

  [[nodiscard]] QF_INLINE uint32_t equalBefore(uint32_t position, uint32_t distance) const {
    const uint8_t* const here = batch_.bytes + position - 32;
    const auto equal =
        static_cast<uint32_t>(std::countl_one(Cpu::compare32(here, here - distance)));
    return std::min(equal, position + batch_.history - distance);
  }

  // Looks for a match that holds from `from` to `to` and scores more than `best`.
  template <class AnyChains>
  QF_INLINE bool improve(Match& best, const AnyChains& chains, uint32_t from, uint32_t to,
                         uint32_t& steps) const {
    if (to > batch_.dataEnd) return false;
    const uint32_t key = to - AnyChains::kKeyLength;
    const uint32_t keyPosition = batch_.streamPosition + key;
    const uint32_t reach = std::min(from + batch_.history, batch_.maxDistance);
    const uint8_t* const here = batch_.bytes + from;
    uint32_t distance = AnyChains::kKeyLength == kLongKey && search_.longEdge == 0
                            ? chains.after(0, keyPosition)
                            : chains.nearest(batch_.bytes + key, keyPosition);
    for (; distance - 1 < reach && steps > 0; distance = chains.after(distance, keyPosition)) {
      steps--;
      auto ahead = static_cast<uint32_t>(std::countr_one(Cpu::compare32(here, here - distance)));
      if (ahead == 32) {
        // A candidate that fails at the last byte is the common one, and is spared the long
        // comparison.
        if (batch_.bytes[to - 1] != (batch_.bytes + to - 1)[-static_cast<ptrdiff_t>(distance)])
          continue;
        const uint8_t* const limit = batch_.bytes + std::min(batch_.dataEnd, from + kMaxMatch);
        ahead = static_cast<uint32_t>(lengthAfter<Cpu>(here, here - distance, limit));
      }
      if (from + ahead < to) continue;

      const uint32_t start = from - std::min(equalBefore(from, distance), from - pending_);
      const uint32_t end = std::min({from + ahead, start + kMaxMatch, batch_.dataEnd});
      const int32_t score = scoreOf(start, end, distance);
      if (score <= best.score) continue;
      best = {start, end, distance, score};
      return true;
    }
    return false;
  }

  // What lies deep inside a match is in the index already, only further back.
  template <class AnyChains>
  QF_INLINE void insertEdges(AnyChains& chains, uint32_t begin, uint32_t end, uint32_t edge) const {
    if (end - begin > 2 * edge) {
      chains.insertFew(batch_.bytes + begin, batch_.streamPosition + begin, edge);
      begin = end - edge;
    }
    chains.insertFew(batch_.bytes + begin, batch_.streamPosition + begin, end - begin);
  }

  QF_INLINE void insertPassed(uint32_t begin, uint32_t end) const {
    insertEdges(index_.shortKeys, begin, end, search_.shortEdge);
    if (search_.longEdge > 0) insertEdges(index_.longKeys, begin, end, search_.longEdge);
  }

  const Batch batch_;
  ChainIndex& index_;
  const ChainSearch search_;
  const uint32_t byteValue_;
  // Where the literals begin that are not yet tokens.
  uint32_t pending_ = 0;
};

// `job.chained` tells how far the long keys have been inserted, and advances. Whatever history lies
// before the job and after that point is inserted first.
template <class Cpu>
QF_INLINE void parseWithChains(ParseJob& job) {
  using Lanes = typename Cpu::Lanes;
  ChainIndex& index = *job.chains;
  const auto insertUpTo = [&job](auto& chains, uint32_t end) QF_INLINE_LAMBDA {
    QF_TIMED("encode: link chains");
    if (end <= job.chained) return;
    chains.template insertMany<Lanes>(job.window + job.chained, job.origin + job.chained,
                                      end - job.chained);
  };
  insertUpTo(index.shortKeys, job.position);
  while (job.position < job.stop) {
    const Batch batch(job, job.position);
    const uint32_t ahead = job.position + (job.search.longEdge == 0 ? batch.dataEnd : 0);
    insertUpTo(index.longKeys, ahead);
    const uint32_t found = ChainParser<Cpu>(batch, job).run(*job.lists);
    const uint32_t chosen = MatchChooser<Cpu>(batch, *job.lists, found).run(0);
    job.position += makeTokens<Cpu>(batch, chosen, 0, job);
    job.chained = std::max({job.chained, ahead, job.position});
  }
}

}  // namespace quickflate::fast
