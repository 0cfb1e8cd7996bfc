// What the planner concludes from a tally. No verdict has any state.
#pragma once

#include <algorithm>

#include "fast/deflate/coding/entropy.h"
#include "fast/deflate/match/levels.h"
#include "fast/deflate/match/plan.h"

namespace quickflate::fast {

constexpr uint32_t kShortestTrial = 128;

enum class Sources : uint8_t { Unknown, GoodEnough, NeedLongKeys, NeedDepth };

namespace verdict {

// A plan that misses the matches of new data shows that only by a poorer result than usual: the
// price of a byte rises by two thirds. A price that was high already cannot, but then the share of
// bytes in matches still falls by half. Closer bounds would start afresh more often in vain.
constexpr bool isPoorer(const Tally& tally, const Tally& usual) {
  // For each KiB. The addends keep a change in next to nothing from counting.
  const auto bitsOf = [](const Tally& of) { return of.price / kBit * kKiB / of.bytes + 256; };
  const auto coverOf = [](const Tally& of) { return of.covered * kKiB / of.bytes + 64; };
  return 3 * bitsOf(tally) > 5 * bitsOf(usual) || 2 * coverOf(tally) < coverOf(usual);
}

// Better results also mean other data, for which the plan may be too slow or too shallow.
constexpr bool differ(const Tally& one, const Tally& other) {
  return isPoorer(one, other) || isPoorer(other, one);
}

// Whether `plan` may miss matches that `other` finds. Only then can parsing again gain much.
constexpr bool isNarrower(const Plan& plan, const Plan& other) {
  return plan.keyLengths[kLeapKeys] > 0 || plan.stride > other.stride ||
         plan.keyLengths[kMainKeys] > other.keyLengths[kMainKeys];
}

// A key that often recurs by chance has a poor nearest source. That happens unless it says a few
// bits more than it takes to name a place within `reach`. A long stream can afford one more.
//
// A sample has only a quarter of the places. It may also miss every match of short records by one
// byte more of key, which a short stream risks only if its bytes hardly vary.
//
// Six bytes miss many matches. So they take a clear case, a long stream, and a level that has no
// long keys to turn to.
constexpr uint32_t firstKeyFor(uint32_t bitsPerByte, uint32_t reach, const Level& level) {
  const bool isLong = reach == kMaxWindow;
  const uint32_t denseBits = floorLog2(reach) + (isLong ? 4 : 3);
  const uint32_t wantedBits =
      level.opening == Opening::Sparse ? denseBits - (isLong ? 2 : 5) : denseBits;
  const auto recurs = [=](uint32_t length) { return length * bitsPerByte < wantedBits * kBit; };
  if (recurs(7) && isLong && !level.longGain) return 6;
  return recurs(kShortestKey) ? kShortestKey + 1 : kShortestKey;
}

// A longer main key has better sources and fewer candidates, and loses the matches that are shorter
// than itself. Those of three bytes are not its to find.
constexpr uint32_t longestMainKey(const Tally& tally, uint32_t keyLoss) {
  if (tally.shareOf(tally.savedUpToSeven - tally.savedByThree) < keyLoss) return 8;
  return 2 * tally.shareOf(tally.savedUpToFive - tally.savedByThree) < keyLoss ? 6 : kShortestKey;
}

// A long key as long as the mean match would find few, and a much shorter one the same as the main
// key.
constexpr uint32_t longKeyFor(const Tally& tally, uint32_t mainKey) {
  const bool hasRoom = tally.covered > kLongestKey * tally.matches || mainKey >= kLongestKey / 2;
  return hasRoom ? kLongestKey : kLongestKey / 2;
}

// Where no match is longer than a main key, the long ones have found nothing.
constexpr bool longKeysAreIdle(const Tally& tally) {
  return tally.covered <= kShortestKey * tally.matches;
}

// Triples take a table of their own and rule out a stride. Once in use they stay for half of
// `gain`, as they come back only after a rest.
constexpr bool triplesPay(const Tally& tally, uint32_t gain, bool areInUse) {
  return (areInUse ? 2 : 1) * tally.shareOf(tally.savedByThree) > gain;
}

// A trial would take too much of a tiny stream's time. But where matches save under an eighth of
// the tokens, shorter keys may do better.
constexpr bool findsLittle(const Tally& tally) {
  return tally.bytes >= 512 && tally.covered < 2 * tally.matches + tally.bytes / 8;
}

// Bytes that say more than four bits each hardly repeat in threes either.
constexpr bool triplesMayRecur(uint32_t bitsPerByte) { return bitsPerByte < 4 * kBit; }

// What repeats from its first bytes on has many sources at once, so depth is worth an early trial.
constexpr bool repeatsAtOnce(const Tally& first) { return 4 * first.covered > 3 * first.bytes; }

// The indexer can pass over a long match only from the start of a strip. So where matches are long,
// short strips repay their overhead.
constexpr uint32_t stripFor(uint32_t bytesPerMatch, uint32_t stride) {
  return bytesPerMatch > 100 ? std::max(256 / stride, 32U) : kLongestStrip;
}

// A sample misses short matches, so what they save is at risk. `tally` was taken at `stride`, and
// has only those that it found. Any match may also lose a little by a worse source, and more so
// where matches are short on the whole, as each then has few keys to be found by.
constexpr uint32_t strideFor(const Tally& tally, uint32_t stride, const Level& level) {
  // Of what short matches could save, each stride finds about so many sixteenths.
  constexpr std::array<uint32_t, 5> kFound = {16, 11, 8, 4, 3};
  // Higher takes samples more seldom, which is slower and smaller.
  constexpr uint32_t kLossOfMatch = 3 * kBit / 8;
  constexpr uint64_t kAmpleLength = 24;
  const uint64_t lossOfMatch = std::max<uint64_t>(
      kLossOfMatch, kLossOfMatch * kAmpleLength * tally.matches / (tally.covered + 1));
  const uint64_t saved = uint64_t{tally.savedUpToSeven} * 16 / kFound.at(floorLog2(stride));
  const uint64_t atRisk = (saved + tally.matches * lossOfMatch) * kKiB / kBit / tally.bytes;
  return 1U << std::ranges::count_if(level.sparserBelow,
                                     [=](uint32_t bar) { return atRisk < bar; });
}

// The bytes for each leap from which a level leaps. A young stream may turn out short, and then
// gains more by leaping early than it can lose.
constexpr uint32_t leapBarOf(const Level& level, bool isYoung) {
  return isYoung ? 32 : level.leapsFrom.value_or(UINT16_MAX);
}

// Leaps take a turn for each match, and a quicker one for each literal.
constexpr uint32_t bytesPerLeap(const Tally& tally) {
  return tally.bytes / (tally.matches + (tally.bytes - tally.covered) / 4 + 1);
}

// Leaps find no short match, so those must save under a hundredth.
constexpr bool leapsLoseLittle(const Tally& tally) {
  return tally.shareOf(tally.savedUpToSeven) < 10;
}

// Leaps cannot show the short matches that they miss, but those would be among their literals.
constexpr bool leapsMissMuch(const Tally& leapt) {
  return 8 * (leapt.bytes - leapt.covered) > leapt.bytes;
}

// The bar for going on is lower than that to begin, as each change indexes the window anew.
constexpr bool leapsPaid(const Tally& leapt, uint32_t bar) {
  return !leapsMissMuch(leapt) && 4 * bytesPerLeap(leapt) > 3 * bar;
}

// A longer trial of depth judges better, and takes time. This one has about 32 matches.
constexpr uint32_t depthTrialFor(uint32_t bytesPerMatch) {
  return std::clamp(32 * bytesPerMatch / kShortestTrial, 2U, kBatch / kShortestTrial) *
         kShortestTrial;
}

// What the deeper search saved in `deepened` shows how poor the nearest sources were. The long keys
// are the first remedy, unless matches are so few that searching deeper for each is as quick. A
// short trial decides only a clear case.
constexpr Sources sourcesOf(const Tally& deepened, const Plan& plan, const Level& level) {
  const auto isBeyond = [&](uint32_t matches, uint32_t batches) {
    return deepened.matches >= matches || deepened.bytes >= batches * kBatch;
  };
  if (!isBeyond(16, 1)) return Sources::Unknown;
  const bool hasLongKeys = plan.keyLengths[kLongKeys] > 0 || !level.longGain;
  if (hasLongKeys && !level.deepGain) return Sources::GoodEnough;
  // The gain for depth is for this many matches in a KiB, or more. Fewer take less time.
  constexpr uint32_t kManyMatches = 64;
  const uint32_t matches =
      std::min<uint32_t>(4 + deepened.matches * kKiB / deepened.bytes, kManyMatches);
  const uint32_t deepGain = level.deepGain.value_or(0) * matches / kManyMatches;
  const uint32_t longGain = level.longGain.value_or(0);
  const bool wouldDeepen = hasLongKeys || (level.deepGain && deepGain < 2 * longGain);
  const uint32_t wanted = wouldDeepen ? deepGain : longGain;
  const uint32_t gain = deepened.shareOf(deepened.savedByDepth);
  const bool isClear = gain >= 3 * wanted || (plan.depth == 0 && 2 * gain < wanted);
  if (!isClear && !isBeyond(96, 3)) return Sources::Unknown;
  if (gain < wanted) return Sources::GoodEnough;
  return wouldDeepen ? Sources::NeedDepth : Sources::NeedLongKeys;
}

}  // namespace verdict
}  // namespace quickflate::fast
