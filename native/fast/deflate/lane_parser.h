// Turns indexed input into tokens.
//
// Where a step starts depends on the step before, so a plain parser waits on loads and mispredicts
// its branches. This one cuts the input into lanes and takes one step in all of them at a time:
// loads overlap, choosing is vector arithmetic, and the rare work is done from a list. A last pass
// joins the lanes, trimming the matches that the lane before has run into.
#pragma once

#include <utility>

#include "fast/deflate/parse_job.h"

namespace quickflate::fast {

template <class Cpu, Search Kind>
class LaneParser {
 public:
  explicit LaneParser(const ParseJob& job) : job_(job) {}

  QF_INLINE void run(ParseJob& job) {
    const uint32_t lanes = startLanes();
    for (active_ = lanes; active_ > 0; retireLanes()) {
      probe(kEachProbe);
      choose(kEachProbe);
      lengthenSome();
      record();
    }
    joinLanes(job, lanes);
  }

 private:
  template <class Value>
  using PerLane = std::array<Value, kMaxLanes>;

  static constexpr auto kProbes = probesOf<Kind>();
  static constexpr auto kEachProbe = std::make_index_sequence<kProbes.size()>();

  // A candidate is one word that compares by gain. From the top: gain, offset, length and link.
  // The gain lies where a float has its exponent, so a link's logarithm subtracts in place.
  static constexpr uint32_t kLengthShift = 15;
  static constexpr uint32_t kOffsetShift = 21;
  static constexpr uint32_t kGainShift = 23;
  // In bits: what one more matched byte saves, what starting one byte later costs, and what a
  // match costs beyond the logarithm of its distance.
  static constexpr uint32_t kGainPerByte = 4;
  static constexpr uint32_t kDelayCost = 3;
  static constexpr int32_t kMatchCost = 8;

  // Each seam costs a few bits, so data with long matches, and thus few steps, gets few lanes.
  [[nodiscard]] QF_INLINE uint32_t laneCountFor(uint32_t size) const {
    constexpr uint32_t kSamples = 16;
    constexpr uint32_t kMinShare = 32;
    if (size <= 2 * kKiB) return std::clamp<uint32_t>(size / kMinShare, 1, kMaxLanes);
    uint32_t matched = 0;
    for (uint32_t i = 0; i < kSamples; i++) {
      const uint32_t position = job_.position + size * (2 * i + 1) / (2 * kSamples);
      const uint8_t* here = job_.reach.window + position;
      matched += Cpu::commonPrefix32(here, here + *job_.index->longChains.linksFrom(position));
    }
    if (matched > kSamples * (kCompareWidth - 2)) return 1;
    return std::clamp<uint32_t>(size / (4 * kMinShare + matched * matched / 128), 1, kMaxLanes);
  }

  QF_INLINE uint32_t startLanes() {
    const uint32_t end = job_.stepsEnd();
    if (job_.position >= end) return 0;
    const uint32_t size = end - job_.position;
    const uint32_t lanes = laneCountFor(size);
    const uint32_t share = size / lanes;
    const uint32_t longerLanes = size % lanes;
    laneCapacity_ = share / kMinMatch + 2;
    for (uint32_t lane = 0; lane < kMaxLanes; lane++) {
      position_[lane] = job_.position + lane * share + std::min(lane, longerLanes);
      lastStep_[lane] = position_[lane] + share - (lane < longerLanes ? 0 : 1);
      nextSlot_[lane] = lane * laneCapacity_;
      identity_[lane] = lane;
      shortEnough_[lane] = job_.effort.lengthenFrom - 1;
    }
    return lanes;
  }

  // The active lanes, rounded up to whole vectors. The spare ones compute nonsense, harmlessly.
  [[nodiscard]] QF_INLINE size_t vectorLanes() const { return (size_t{active_} + 7) & ~size_t{7}; }
  [[nodiscard]] QF_INLINE uint32_t activeMask() const {
    return static_cast<uint32_t>(lowBits(~0U, active_));
  }

  template <size_t... Index>
  QF_INLINE void probe(std::index_sequence<Index...> /*probes*/) {
    const Reach reach = job_.reach;
    const MatchIndex& index = *job_.index;
    const HashChains& widest = Kind >= Search::Normal ? index.shortChains : index.longChains;
    for (size_t lane = 0, count = active_; lane < count; lane++) {
      // Positions without any candidate are literals, and are passed without a step.
      const uint32_t from = position_[lane];
      const uint32_t next = from + Cpu::countUnlinked(widest.linksFrom(from), from, reach);
      const uint32_t last = lastStep_[lane];
      const uint32_t position = position_[lane] = next < last ? next : last;
      ptrdiff_t link = 0;
      (compare<Index>(reach, index, lane, position, link), ...);
    }
  }

  template <size_t Index>
  QF_INLINE void compare(const Reach& reach, const MatchIndex& index, size_t lane, size_t position,
                         ptrdiff_t& link) {
    constexpr Probe kProbe = kProbes[Index];
    const HashChains& chains =
        kProbe.table == Probe::Table::Long ? index.longChains : index.shortChains;
    if constexpr (kProbe.isSecond) {
      const ptrdiff_t farthest = reach.farthestLink(position);
      link += chains.linksFrom(position + kProbe.offset, link)[0];
      link = link > farthest ? link : farthest;
    } else {
      link = chains.linksFrom(position)[kProbe.offset];
    }
    const uint8_t* here = reach.window + position + kProbe.offset;
    comparisons_[Index][lane] = Cpu::compare32(here, here + link);
    links_[Index][lane] = static_cast<int32_t>(link);
  }

  template <size_t Index>
  [[nodiscard]] QF_INLINE uint32_t candidate(size_t lane) const {
    constexpr uint32_t kOffset = kProbes[Index].offset;
    constexpr uint32_t kExponent = 0xFFU << kGainShift;
    constexpr uint32_t kPerByte = (kGainPerByte << kGainShift) | (1U << kLengthShift);
    // Keeps the gain and the link's field above zero.
    constexpr uint32_t kBias = ((127 + 32 - kOffset * kDelayCost) << kGainShift) + kMaxWindow;
    const int32_t link = links_[Index][lane];
    return Cpu::lengthOf(comparisons_[Index][lane]) * kPerByte - (floatBits(link) & kExponent) +
           static_cast<uint32_t>(link) + (kBias + (kOffset << kOffsetShift));
  }

  // Sets each lane's match, or a length of zero and the position after the literals.
  template <size_t... Index>
  QF_INLINE void choose(std::index_sequence<Index...> /*probes*/) {
    const uint32_t dataEnd = job_.dataEnd;
    const uint32_t literalCost = job_.literalCost;
    for (size_t lane = 0, count = vectorLanes(); lane < count; lane++) {
      uint32_t best = 0;
      ((best = larger(best, candidate<Index>(lane))), ...);
      const uint32_t start = position_[lane] + ((best >> kOffsetShift) & 3);
      const auto link = static_cast<int32_t>(best | ~uint32_t{kMaxWindow - 1});
      const uint32_t length = std::min((best >> kLengthShift) & 63, dataEnd - start);
      // In sixteenths of a bit, as a float's top four fraction bits nearly are.
      const auto cost = static_cast<int32_t>(floatBits(-link) >> 19) + 16 * (kMatchCost - 127);
      const auto saving = static_cast<int32_t>(length < kMinMatch ? 0 : length * literalCost);
      start_[lane] = saving >= cost ? start : position_[lane] + kProbedPositions;
      length_[lane] = saving >= cost ? length : 0;
      link_[lane] = link;
    }
  }

  // By value, unlike std::max, which keeps the compiler from going through memory.
  QF_INLINE static uint32_t larger(uint32_t left, uint32_t right) {
    return left > right ? left : right;
  }

  // Lengthens the matches that may go on past the comparison, or whose end has been seen before.
  QF_INLINE void lengthenSome() {
    PerLane<uint8_t> promising;
    size_t count = 0;
    uint32_t lanes = Cpu::lanesAbove(length_.data(), shortEnough_.data()) & activeMask();
    for (; lanes != 0; lanes &= lanes - 1) {
      const auto lane = static_cast<uint8_t>(std::countr_zero(lanes));
      const size_t end = start_[lane] + length_[lane] + 1;
      const ptrdiff_t link = *job_.index->longChains.linksFrom(end - job_.effort.shape.longBytes);
      const uint8_t* lastWord = job_.reach.window + end - 4;
      promising[count] = lane;
      count += static_cast<size_t>(load<uint32_t>(lastWord) == load<uint32_t>(lastWord + link)) |
               (length_[lane] / kCompareWidth);
    }
    for (size_t i = 0; i < count; i++) lengthen(promising[i]);
  }

  // A longer match contains every part of this one, and the bytes that end one past its end. The
  // chain of either its first bytes or those last ones thus holds them all, and the sparser is
  // walked.
  QF_INLINE void lengthen(size_t lane) {
    const size_t start = start_[lane];
    const uint8_t* const here = job_.reach.window + start;
    const size_t room = std::min<size_t>(job_.dataEnd - start, kMaxMatch);
    const ptrdiff_t farthest = job_.reach.farthestLink(start);
    const HashChains& chains = job_.index->longChains;
    const size_t tailBase = start + 1 - job_.effort.shape.longBytes;
    ptrdiff_t bestLink = link_[lane];
    size_t best = length_[lane];
    if (best == kCompareWidth) best = matchLength<Cpu>(here, bestLink, room);

    size_t walked = 0;
    ptrdiff_t link = 0;
    const auto pickChain = [&]() QF_INLINE_LAMBDA {
      const size_t tail = tailBase + best;
      const bool headIsSparser = *chains.linksFrom(start, bestLink) < *chains.linksFrom(tail);
      walked = headIsSparser ? start : tail;
      link = headIsSparser ? bestLink : 0;
    };
    pickChain();
    for (uint32_t steps = job_.effort.lengthenSteps; steps > 0 && best < room; steps--) {
      link += *chains.linksFrom(walked, link);
      if (link <= farthest) break;
      const auto differences = [&](size_t at) QF_INLINE_LAMBDA {
        return load<uint64_t>(here + at) ^ load<uint64_t>(here + at + link);
      };
      if ((differences(0) | differences((best - 7) / 2) | differences(best - 7)) != 0) continue;
      const size_t length = matchLength<Cpu>(here, link, room);
      if (length > best && (length - best) * kGainPerByte + logOf(bestLink) > logOf(link)) {
        best = length;
        bestLink = link;
        pickChain();
      }
    }
    length_[lane] = static_cast<uint32_t>(best);
    link_[lane] = static_cast<int32_t>(bestLink);
  }

  QF_INLINE static uint32_t logOf(ptrdiff_t link) {
    return floorLog2(static_cast<uint32_t>(-link));
  }

  // Every lane writes to its next slot, and keeps the slot only if it has a match.
  QF_INLINE void record() {
    const uint32_t base = job_.position;
    PerLane<uint32_t> places;
    PerLane<uint32_t> shapes;
    PerLane<uint32_t> slots;
    for (size_t lane = 0, count = vectorLanes(); lane < count; lane++) {
      const auto gap = static_cast<uint32_t>(~link_[lane]);
      const uint32_t log = (floatBits(static_cast<int32_t>(gap | 2)) >> 23) - 127;
      places[lane] = (start_[lane] - base) | (~gap << 16);
      shapes[lane] = distanceTokenBits(gap, log) - kFirstDistanceToken + (length_[lane] << 5);
      slots[lane] = nextSlot_[lane];
      nextSlot_[lane] += length_[lane] != 0 ? 1 : 0;
      position_[lane] = start_[lane] + length_[lane];
    }
    FoundMatch* const scratch = job_.scratch;
    for (size_t lane = 0, count = active_; lane < count; lane++) {
      scratch[slots[lane]] = {places[lane], shapes[lane]};
    }
  }

  // The last active lane takes the place of each one that is through.
  QF_INLINE void retireLanes() {
    uint32_t through = Cpu::lanesAbove(position_.data(), lastStep_.data()) & activeMask();
    while (through != 0) {
      const uint32_t lane = floorLog2(through);
      through ^= 1U << lane;
      slotsEnd_[identity_[lane]] = nextSlot_[lane];
      active_--;
      position_[lane] = position_[active_];
      lastStep_[lane] = lastStep_[active_];
      nextSlot_[lane] = nextSlot_[active_];
      identity_[lane] = identity_[active_];
    }
  }

  QF_INLINE void joinLanes(ParseJob& job, uint32_t lanes) const {
    const uint8_t* const base = job.reach.window + job.position;
    const ptrdiff_t history = job.position - job.reach.historyBegin;
    Token* tokens = job.tokens;
    ptrdiff_t done = 0;
    // Where the last match began. There is none yet.
    ptrdiff_t previous = -ptrdiff_t{kMaxMatch};
    for (uint32_t lane = 0; lane < lanes; lane++) {
      const FoundMatch* match = job_.scratch + lane * laneCapacity_;
      for (const FoundMatch* const last = job_.scratch + slotsEnd_[lane]; match < last; match++) {
        const uint32_t shape = match->shape;
        const ptrdiff_t length = static_cast<uint16_t>(shape) >> 5;
        const ptrdiff_t link = static_cast<int32_t>(match->place) >> 16;
        ptrdiff_t start = static_cast<uint16_t>(match->place);
        const ptrdiff_t end = start + length;
        if (end < done + kMinMatch) [[unlikely]] {
          continue;
        }
        start -= backwardLength<Cpu>(base + start, link, length, history + start + link);
        // The last match is not worth its bits if this one covers all but a little of it.
        if (start <= previous + 2) [[unlikely]] {
          tokens -= 2;
          done = previous;
        }
        previous = start = start > done ? start : done;
        tokens = appendLiterals<Cpu>(base + done, static_cast<size_t>(start - done), tokens);
        *tokens++ = kLengthTokens[static_cast<size_t>(end - start)];
        store<uint32_t>(tokens++, (shape & 0xFFFF001F) + kFirstDistanceToken);
        done = end;
      }
    }
    job.position += static_cast<uint32_t>(done);
    job.tokens = tokens;
    job.passLiteralsUpTo<Cpu>(job.stop);
  }

  const ParseJob job_;
  uint32_t active_ = 0;
  uint32_t laneCapacity_ = 0;
  // By a lane's identity, which is its place in the input.
  PerLane<uint32_t> slotsEnd_;
  // The rest are by a lane's place among the active ones.
  alignas(32) PerLane<uint32_t> identity_;
  PerLane<uint32_t> position_;
  PerLane<uint32_t> lastStep_;
  PerLane<uint32_t> nextSlot_;
  // The longest match that is left as it is.
  PerLane<uint32_t> shortEnough_;
  PerLane<uint32_t> start_;
  PerLane<uint32_t> length_{};
  PerLane<int32_t> link_;
  std::array<PerLane<uint32_t>, kProbes.size()> comparisons_{};
  std::array<PerLane<int32_t>, kProbes.size()> links_{};
};

template <class Cpu>
QF_INLINE void parseInLanes(ParseJob& job) {
  switch (job.effort.search) {
    case Search::Quick:
      return LaneParser<Cpu, Search::Quick>(job).run(job);
    case Search::Single:
      return LaneParser<Cpu, Search::Single>(job).run(job);
    case Search::Normal:
      return LaneParser<Cpu, Search::Normal>(job).run(job);
    case Search::Deep:
      return LaneParser<Cpu, Search::Deep>(job).run(job);
  }
}

}  // namespace quickflate::fast
