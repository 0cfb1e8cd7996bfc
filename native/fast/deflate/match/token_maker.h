// The parser's last stage: writes the chosen matches, and the literals between them, as tokens.
#pragma once

#include "fast/deflate/match/extent.h"
#include "simd/delay.h"

namespace quickflate::fast {

template <class Cpu>
class TokenMaker {
 public:
  QF_INLINE TokenMaker(const Batch& batch, ParseJob& job, size_t count)
      : batch_(batch), lists_(*job.lists), job_(job), count_(count) {}

  // Takes the matches from `lists.extents` and `lists.distances`. Goes on to the end of the batch
  // or past it, and returns where it got to.
  QF_INLINE uint32_t run() const {
    QF_TIMED("encode: make tokens");
    unpack();
    Cursor at = {batch_.entry, job_.tokens};
    for (size_t i = appendUsual(0, at); i < count_;) {
      at = appendAny(i, at);
      const bool isAsUnpacked = at.position == lists_.ends[i++];
      if (isAsUnpacked) i = appendUsual(i, at);
    }
    const size_t stop = std::max<size_t>(at.position, batch_.size);
    job_.tokens = appendLiterals<Cpu>(batch_.bytes + at.position, stop - at.position, at.tokens);
    return static_cast<uint32_t>(stop);
  }

 private:
  using Lanes = typename Cpu::Lanes;
  // A match is usual if it fits one token, cannot be a sampled run, and has fewer literals than
  // this before it.
  static constexpr uint32_t kUnusual = 17;

  struct Cursor {
    size_t position;
    Token* tokens;
  };

  // Lists that the other stages are done with.
  [[nodiscard]] QF_INLINE ParseLists::List& literalCounts() const { return lists_.unsettled; }
  [[nodiscard]] QF_INLINE ParseLists::List& lengths() const { return lists_.equalBytes; }
  [[nodiscard]] QF_INLINE ParseLists::List& distanceTokens() const { return lists_.candidates; }

  // A sample finds a run of one byte at the distance of its stride. At a distance of one, the match
  // can start earlier. Zero without a sample.
  [[nodiscard]] QF_INLINE uint32_t sampledRunDistance() const {
    return job_.plan.stride > 1 ? job_.plan.stride : 0;
  }

  QF_INLINE static bool isRun(const uint8_t* bytes, uint32_t size) {
    return std::countr_one(Cpu::compare32(bytes, bytes + 1)) + 1 >= static_cast<int>(size);
  }

  // Each match is entered where the one before it ends, or at its start.
  QF_INLINE void unpack() const {
    const size_t count = count_;
    ParseLists& lists = lists_;
    const Lanes runDistance = sampledRunDistance();
    Delay<Lanes> toEarlierEnds(batch_.entry);
    for (size_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes extents = Lanes::load(&lists.extents[i]);
      const Lanes ends = extent::endOf(extents);
      const Lanes from = toEarlierEnds.pass(ends);
      const Lanes entries = extent::startOf(extents).atLeast(from);
      ends.store(&lists.ends[i]);
      (ends - entries).store(&lengths()[i]);
      const Lanes distances = Lanes::load(&lists.distances[i]);
      (entries - from)
          .butWhere(Lanes(kMaxMatch).isBelow(ends - entries) | distances.equals(runDistance),
                    kUnusual)
          .store(&literalCounts()[i]);
      distanceTokenBits(distances - 1).store(&distanceTokens()[i]);
    }
    literalCounts()[count] = kUnusual;
  }

  // Returns the first match that is unusual.
  QF_INLINE size_t appendUsual(size_t i, Cursor& at) const {
    const uint8_t* const bytes = batch_.bytes;
    const uint32_t* const counts = literalCounts().data();
    const uint32_t* const matchLengths = lengths().data();
    const uint32_t* const distances = distanceTokens().data();
    const uint32_t* const ends = lists_.ends.data();
    auto [position, tokens] = at;
    for (size_t literals = counts[i]; literals < kUnusual; literals = counts[++i]) {
      QF_ASSERT(matchLengths[i] >= batch_.minMatch && ends[i] <= batch_.dataEnd);
      Cpu::widenSixteen(bytes + position, tokens);
      tokens += literals + 2;
      store(tokens - 2, kLengthTokens[matchLengths[i]]);
      store(tokens - 1, distances[i]);
      position = ends[i];
    }
    at = {position, tokens};
    return i;
  }

  [[nodiscard]] QF_INLINE Cursor appendAny(size_t i, const Cursor& at) const {
    const ParseLists& lists = lists_;
    const uint8_t* const bytes = batch_.bytes;
    size_t start = std::max<size_t>(extent::startOf(lists.extents[i]), at.position);
    const size_t end = lists.ends[i];
    uint32_t distance = lists.distances[i];
    if (distance == sampledRunDistance() && isRun(bytes + start - distance, distance)) {
      start = std::max(start + 1, at.position + distance) - distance;
      distance = 1;
    }
    QF_ASSERT(start + batch_.minMatch <= end && end <= batch_.dataEnd);
    Token* tokens = appendLiterals<Cpu>(bytes + at.position, start - at.position, at.tokens);
    if (end - start > kMaxMatch) {
      job_.index->longDistance = distance;
      for (; end - start >= kMaxMatch; start += kMaxMatch)
        tokens = appendMatch(kMaxMatch, nearestAt(start, distance), tokens);
      // The rest is better left to the next match or the next batch, if that covers it.
      const size_t next = i + 1 < count_ ? extent::startOf(lists.extents[i + 1]) : batch_.size;
      if (end - start < batch_.minMatch || start >= next) return {start, tokens};
    }
    return {end, appendMatch(static_cast<uint32_t>(end - start), distance, tokens)};
  }

  // A long match may hold runs, whose own distance is cheaper.
  [[nodiscard]] QF_INLINE uint32_t nearestAt(size_t start, uint32_t distance) const {
    const uint32_t hint =
        lists_.hints[std::min<size_t>(start + kHintSpacing - 1, batch_.size - 1) / kHintSpacing];
    const uint8_t* const here = batch_.bytes + start;
    const bool isNearer = hint - 1 < distance - 1 &&
                          lengthAfter<Cpu>(here, here - hint, here + kMaxMatch) >= kMaxMatch;
    return isNearer ? hint : distance;
  }

  const Batch& batch_;
  ParseLists& lists_;
  ParseJob& job_;
  const size_t count_;
};

}  // namespace quickflate::fast
