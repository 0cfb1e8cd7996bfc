// Turns indexed input into tokens. Each step compares a fixed set of candidates at three positions
// and keeps the best by estimated gain, without branching on which that is.
#pragma once

#include "fast/deflate/levels.h"
#include "fast/deflate/match_index.h"
#include "fast/deflate/tokens.h"

namespace quickflate::fast {

constexpr uint32_t kMinMatch = 4;
constexpr uint32_t kCompareWidth = 32;
// How far past `dataEnd` the parser may read. Those bytes must not depend on earlier jobs.
constexpr uint32_t kParserOverread = 2 * kCompareWidth;
// How far past its last token it may write.
constexpr uint32_t kTokenOverwrite = 8;
// How far past `stop` it needs the index, unless the data ends before.
constexpr uint32_t kParserLookahead = kMaxMatch + 2 * kLookaheadPositions;

// Positions are offsets into `window`.
struct ParseJob {
  const uint8_t* window;
  const MatchIndex* index;
  Level level;
  // No match reaches before this, and parsing starts after it.
  uint32_t historyBegin;
  uint32_t maxDistance;
  // The last step starts before `stop`, and no match passes `dataEnd`.
  uint32_t stop;
  uint32_t dataEnd;
  // In sixteenths of a bit.
  uint32_t literalCost;
  uint32_t* distanceSlotCounts;
  // Both advance.
  uint32_t position;
  Token* tokens;
};

template <class Cpu, Search Kind>
class Parser {
 public:
  explicit Parser(const ParseJob& job)
      : window_(job.window), index_(*job.index), level_(job.level), dataEnd_(job.dataEnd) {}

  QF_INLINE void run(ParseJob& job) {
    const uint32_t historyBegin = job.historyBegin;
    const uint32_t maxDistance = job.maxDistance;
    const uint32_t literalCost = job.literalCost;
    const uint32_t lastStart = std::min(job.stop, dataEnd_ - std::min(dataEnd_, kMinMatch - 1));
    uint32_t* const slotCounts = job.distanceSlotCounts;
    uint32_t position = job.position;
    uint32_t literalsBegin = position;
    Token* tokens = job.tokens;

    while (position < lastStart) {
      maxGap_ = std::min(position - historyBegin, maxDistance) - 1;
      const uint32_t best =
          std::max({bestAt<0>(position), bestAt<1>(position), bestAt<2>(position)});
      Match match = unpack(best, position);
      // Whichever way the step goes, the literals that it passes over are now in place.
      Cpu::widenEight(window_ + position, tokens);
      const uint32_t room = std::min(dataEnd_ - match.start, kMaxMatch);
      match.length = std::min(match.length, room);
      if (match.length < kMinMatch ||
          match.length * literalCost < 16 * (floorLog2(match.gap | 1) + kMatchBits)) {
        position += kStride;
        tokens += kStride;
        continue;
      }

      if (match.length >= kCompareWidth) match.length = fullLength(match.start, match.gap, room);
      if (Kind != Search::Quick && match.length >= level_.lengthenFrom) lengthen(match, room);
      while (match.start > literalsBegin && match.length < kMaxMatch &&
             match.start - match.gap - 1 > historyBegin &&
             window_[match.start - 1] == window_[match.start - match.gap - 2]) {
        match.start--;
        match.length++;
      }

      const Token token = matchToken(match.length, match.gap);
      tokens += static_cast<int32_t>(match.start - position);
      *tokens++ = token;
      slotCounts[distanceSlotOf(token)]++;
      position = literalsBegin = match.start + match.length;
    }
    for (; position < job.stop; position++) *tokens++ = window_[position];
    job.position = position;
    job.tokens = tokens;
  }

 private:
  struct Match {
    uint32_t start;
    uint32_t length;
    // The distance minus one.
    uint32_t gap;
  };

  static constexpr Probes kProbes = probesOf(Kind);
  // How many positions a step without a match has ruled out.
  static constexpr uint32_t kStride = kProbes.shortDepth[2] > 0 ? 3 : 2;

  // A candidate is one word that compares by gain. From the top: gain, offset, length and gap.
  static constexpr uint32_t kLengthShift = 15;
  static constexpr uint32_t kOffsetShift = 21;
  static constexpr uint32_t kGainShift = 23;
  // In bits: what one more matched byte saves, and what starting one byte later costs.
  static constexpr uint32_t kGainPerByte = 4;
  static constexpr std::array<uint32_t, kLookaheadPositions> kDelayCost = {0, 4, 8};
  // What a match costs beyond the logarithm of its distance.
  static constexpr uint32_t kMatchBits = 8;

  QF_INLINE static Match unpack(uint32_t candidate, uint32_t position) {
    return {position + ((candidate >> kOffsetShift) & 3), (candidate >> kLengthShift) & 63,
            candidate & 0x7FFF};
  }

  [[nodiscard]] QF_INLINE uint32_t gapTo(uint32_t position, uint32_t stamp) const {
    return std::min<uint32_t>(static_cast<uint16_t>(position - 1 - stamp), maxGap_);
  }

  template <uint32_t Offset, uint32_t Depth>
  [[nodiscard]] QF_INLINE uint32_t bestInChain(const HashChains& chains, uint32_t start,
                                               uint32_t from) const {
    if constexpr (Depth == 0) {
      return 0;
    } else {
      const uint32_t stamp = chains.before(from);
      const uint32_t gap = gapTo(start, stamp);
      const uint8_t* here = window_ + start;
      const uint32_t length = Cpu::commonPrefix32(here, here - 1 - gap);
      const auto nearness = static_cast<uint32_t>(std::countl_zero(gap | 4));
      const uint32_t candidate = length * ((kGainPerByte << kGainShift) | (1U << kLengthShift)) +
                                 ((nearness - kDelayCost[Offset]) << kGainShift) +
                                 (Offset << kOffsetShift) + gap;
      return std::max(candidate, bestInChain<Offset, Depth - 1>(chains, start, stamp));
    }
  }

  template <uint32_t Offset>
  [[nodiscard]] QF_INLINE uint32_t bestAt(uint32_t position) const {
    const uint32_t start = position + Offset;
    return std::max(
        bestInChain<Offset, kProbes.shortDepth[Offset]>(index_.shortChains, start, start),
        bestInChain<Offset, kProbes.longDepth[Offset]>(index_.longChains, start, start));
  }

  [[nodiscard]] QF_INLINE uint32_t fullLength(uint32_t start, uint32_t gap, uint32_t room) const {
    const uint8_t* here = window_ + start;
    uint32_t length = 0;
    uint32_t step = 0;
    do {
      step = Cpu::commonPrefix32(here + length, here + length - 1 - gap);
      length += step;
    } while (step == kCompareWidth && length < room);
    return std::min(length, room);
  }

  // A longer match must contain the bytes that end one past this one's end, so only their chain
  // is worth walking.
  QF_INLINE void lengthen(Match& match, uint32_t room) const {
    uint32_t tail = match.start + match.length + 1 - level_.longHashBytes;
    uint32_t stamp = tail;
    for (uint32_t step = 0; step < level_.lengthenSteps && match.length < room; step++) {
      stamp = index_.longChains.before(stamp);
      const uint32_t gap = static_cast<uint16_t>(tail - 1 - stamp);
      if (gap > maxGap_) return;
      const uint32_t length = fullLength(match.start, gap, room);
      if (length > match.length &&
          (length - match.length) * kGainPerByte + floorLog2(match.gap | 1) > floorLog2(gap | 1)) {
        match.length = length;
        match.gap = gap;
        stamp = tail = match.start + length + 1 - level_.longHashBytes;
      }
    }
  }

  const uint8_t* window_;
  const MatchIndex& index_;
  Level level_;
  uint32_t dataEnd_;
  uint32_t maxGap_ = 0;
};

template <class Cpu>
QF_INLINE void parse(ParseJob& job) {
  switch (job.level.search) {
    case Search::Quick:
      return Parser<Cpu, Search::Quick>(job).run(job);
    case Search::Light:
      return Parser<Cpu, Search::Light>(job).run(job);
    case Search::Normal:
      return Parser<Cpu, Search::Normal>(job).run(job);
    case Search::Deep:
      return Parser<Cpu, Search::Deep>(job).run(job);
  }
}

}  // namespace quickflate::fast
