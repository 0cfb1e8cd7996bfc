#include "fast/deflate/match/planner.h"

#include <algorithm>

#include "fast/deflate/coding/entropy.h"

namespace quickflate::fast {
namespace {

// A fresh start may index the window anew, but while it waits, a plan may not fit the data.
constexpr uint32_t kLeastPatience = 128 * kKiB;
constexpr uint32_t kMostPatience = 256 * kKiB;
// Trials and verdicts come ever more seldom, within these bounds.
constexpr uint32_t kLeastRest = 16 * kKiB;
constexpr uint32_t kLongestRest = 256 * kKiB;
constexpr uint32_t kLongestInterval = 32 * kKiB;
// Up to this age, the window is too empty to tell how the data will match.
constexpr uint32_t kYouth = 24 * kKiB;
// A level that may leap takes a first look at so much.
constexpr uint32_t kFirstLook = kKiB;
constexpr uint32_t kShortestTrial = 128;

// A key as long as the mean match would find few, and a much shorter one the same as the main key.
uint32_t longKeyFor(const Tally& tally, uint32_t mainKey) {
  const bool hasRoom = tally.covered > kLongestKey * tally.matches || mainKey >= kLongestKey / 2;
  return hasRoom ? kLongestKey : kLongestKey / 2;
}

}  // namespace

void Planner::start(const Level& level) {
  level_ = level;
  patience_ = kLeastPatience;
  keyRest_ = kLeastRest;
  age_ = 0;
}

void Planner::startAfresh(const Plan& first) {
  if (age_ >= patience_) patience_ = std::min(2 * patience_, kMostPatience);
  plan_ = first;
  firstKey_ = first.keyLengths[kMainKeys];
  recent_ = overall_ = deepened_ = {};
  age_ = triplesDue_ = leapsDue_ = bytesPerMatch_ = usualPrice_ = 0;
  priceToBeat_ = UINT32_MAX;
  interval_ = kBatch;
  depthDue_ = level_.isThorough() ? 0 : kBatch;
  isSettled_ = level_.depth == 0;
  hasDrifted_ = leaps_ = false;
  hasMatches_ = true;
}

void Planner::useShortestKey() {
  if (!hasLongerKey()) plan_.keyLengths[kMainKeys] = kShortestKey;
  firstKey_ = kShortestKey;
}

bool Planner::triesTriples() const {
  return level_.tripleGain != kNever && plan_.keyLengths[kTriples] == 0 &&
         (plan_.stride == 1 || hasLongerKey()) && age_ >= triplesDue_;
}

bool Planner::mayDeepen() const {
  return level_.depth > 0 && plan_.stride == 1 && (hasMatches_ || plan_.depth > 0);
}

bool Planner::triesDepth() const { return mayDeepen() && plan_.depth == 0 && age_ >= depthDue_; }

Plan Planner::next() const {
  // Longer trials judge better, and take time.
  constexpr uint32_t kTriedMatches = 32;
  constexpr uint32_t kLinkedBeforeTrial = 16 * kKiB;
  constexpr uint32_t kLongMatch = 100;
  if (leaps_) return {.size = kLongestBatch, .keyLengths = {0, 0, 0, kLeapKey}};
  Plan plan = plan_;
  if (plan.stride > 1) plan.size = kLongestBatch;
  if (age_ < kFirstLook && level_.leapsAbove != kNever) plan.size = kFirstLook;
  if (bytesPerMatch_ > kLongMatch) plan.chunk = std::max(256 / plan.stride, 32U);
  plan.keepsLinks = mayDeepen() && age_ + kLinkedBeforeTrial >= depthDue_;
  if (triesTriples()) {
    plan.size = (age_ == 0 ? 1 : 4) * kShortestTrial;
    plan.keyLengths[kTriples] = kMinMatch;
    plan.stride = 1;
    plan.depth = 0;
  } else if (triesDepth()) {
    const uint32_t units = kTriedMatches * bytesPerMatch_ / kShortestTrial;
    plan.size = std::clamp(units, 2U, kBatch / kShortestTrial) * kShortestTrial;
    plan.depth = level_.depth;
  }
  return plan;
}

void Planner::observe(const Tally& tally, bool hadHistory) {
  const bool leapt = leaps_;
  if (level_.leapsAbove != kNever) judgeLeaps(tally, hadHistory);
  const bool triedTriples = triesTriples();
  const bool wasDeepened = plan_.depth > 0 || triesDepth();
  age_ += tally.bytes;
  if (leapt) return;
  if (triedTriples) return judgeTriples(tally);
  if (wasDeepened) {
    deepened_ += tally;
    judgeDepth();
  }
  recent_ += tally;
  if (tally.bytes >= kBatch / 2) hasMatches_ = 32 * tally.covered > tally.bytes;
  // More could overflow.
  if (age_ > 2 * kBatch && overall_.bytes < kMiB) overall_ += tally;
  if (tally.bytes >= kBatch / 2 || bytesPerMatch_ == 0)
    bytesPerMatch_ = tally.bytes / (tally.matches + 4);
  if (recent_.bytes < interval_) return;
  judgeDrift();
  judgeStride();
  judgeKeys();
  recent_ = {};
  interval_ = std::min(2 * interval_, kLongestInterval);
}

// Their trial also shows the short matches that a longer main key no longer finds.
void Planner::judgeTriples(const Tally& tally) {
  if (tally.shareOf(tally.savedByThree) > level_.tripleGain) {
    plan_.keyLengths[kTriples] = kMinMatch;
    plan_.stride = 1;
  }
  // So short a batch shows a loss only roughly.
  constexpr uint32_t kTrialError = 4;
  const bool missesSeven = plan_.keyLengths[kMainKeys] > 7;
  const uint32_t missed = missesSeven ? tally.savedUpToSeven : tally.savedUpToFive;
  if (hasLongerKey() && tally.shareOf(missed - tally.savedByThree) > kTrialError * level_.keyLoss) {
    plan_.keyLengths[kMainKeys] = firstKey_;
    plan_.stride = 1;
    recent_ = overall_ = {};
    // Each change of key indexes the window anew.
    keyRest_ = std::min(2 * keyRest_, kLongestRest);
  }
  // What repeats from its first bytes on has many sources at once.
  if (age_ == tally.bytes && 4 * tally.covered > 3 * tally.bytes) {
    depthDue_ = 0;
    bytesPerMatch_ = tally.bytes / (tally.matches + 1);
  }
  triplesDue_ =
      age_ + (hasLongerKey() ? keyRest_ : std::clamp<uint32_t>(3 * age_, kLeastRest, kLongestRest));
}

// Leaps miss short matches, and take long over literals.
void Planner::judgeLeaps(const Tally& tally, bool hadHistory) {
  if (tally.bytes < kFirstLook / 2) return;
  // A stream that turns out short gains more by leaping early than it can lose.
  constexpr uint32_t kYoungAbove = 32;
  const uint32_t above = age_ < kYouth ? kYoungAbove : level_.leapsAbove;
  const uint32_t literals = tally.bytes - tally.covered;
  const uint32_t bytesPerStep = tally.bytes / (tally.matches + literals / 4 + 1);
  const bool hasFewLiterals = 8 * literals <= tally.bytes;
  const uint32_t price = tally.price / kBit * kKiB / tally.bytes;
  if (leaps_) {
    const bool pays = price <= std::exchange(priceToBeat_, UINT32_MAX);
    leaps_ = pays && hasFewLiterals && 4 * bytesPerStep > 3 * above;
    if (!leaps_) leapsDue_ = 4 * age_ + 16 * kKiB;
    return;
  }
  constexpr uint32_t kMostLoss = 10;
  const bool losesLittle =
      age_ < 2 * kBatch || (tally.shareOf(tally.savedUpToSeven) < kMostLoss &&
                            overall_.shareOf(overall_.savedUpToSeven) < kMostLoss);
  // A stream's first bytes have had nothing to match.
  leaps_ = age_ >= leapsDue_ && losesLittle && bytesPerStep > (hadHistory ? above : above / 4);
  // The nearest source may be why matches are short, which a level without depth cannot see. If
  // leaps would miss no match, a young stream tries them, and they must halve the price.
  const bool mayTry = level_.depth == 0 && age_ < kYouth && leapsDue_ == 0;
  if (!leaps_ && mayTry && tally.savedUpToSeven == 0 && hasFewLiterals) {
    leaps_ = true;
    priceToBeat_ = price / 2;
  }
}

// What the deeper search saves shows how poor the sources were. The long keys are the first remedy,
// unless matches are so few that searching deeper for each is as quick.
void Planner::judgeDepth() {
  const auto isBeyond = [this](uint32_t matches, uint32_t batches) {
    return deepened_.matches >= matches || deepened_.bytes >= batches * kBatch;
  };
  if (!isBeyond(16, 1)) return;
  const bool isSure = isBeyond(96, 3);
  // The level's gain is for this many matches in a KiB, or more. Fewer take less time.
  constexpr uint32_t kManyMatches = 64;
  const uint32_t matches =
      std::min<uint32_t>(4 + deepened_.matches * kKiB / deepened_.bytes, kManyMatches);
  const uint32_t deepGain = level_.deepGain * matches / kManyMatches;
  const bool wouldDeepen = plan_.keyLengths[kLongKeys] > 0 || deepGain < 2 * level_.longGain;
  const uint32_t wanted = wouldDeepen ? deepGain : std::max(level_.longGain, 1U);
  const uint32_t gain = deepened_.shareOf(deepened_.savedByDepth);
  const bool isClear = gain >= 3 * wanted || (plan_.depth == 0 && 2 * gain < wanted);
  if (!isSure && !isClear) return;

  isSettled_ = gain < wanted && age_ >= kYouth;
  if (gain < wanted) {
    plan_.depth = 0;
    depthDue_ = age_ + std::min(2 * age_, kLongestRest);
  } else if (wouldDeepen) {
    plan_.depth = level_.depth;
  } else {
    plan_.keyLengths[kLongKeys] = longKeyFor(deepened_, plan_.keyLengths[kMainKeys]);
  }
  deepened_ = {};
}

void Planner::judgeKeys() {
  uint32_t& triples = plan_.keyLengths[kTriples];
  uint32_t& main = plan_.keyLengths[kMainKeys];
  uint32_t& longer = plan_.keyLengths[kLongKeys];
  if (2 * recent_.shareOf(recent_.savedByThree) < level_.tripleGain) triples = 0;
  // A key is seldom shortened again, so one stretch must not decide.
  constexpr uint32_t kEnoughMatches = 200;
  const auto lossOf = [this](uint32_t Tally::*saved) {
    return std::max(recent_.shareOf(recent_.*saved - recent_.savedByThree),
                    overall_.shareOf(overall_.*saved - overall_.savedByThree));
  };
  if (triples == 0 && overall_.matches >= kEnoughMatches) {
    if (2 * lossOf(&Tally::savedUpToFive) < level_.keyLoss) main = std::max(main, 6U);
    if (lossOf(&Tally::savedUpToSeven) < level_.keyLoss) main = std::max(main, 8U);
  }
  if (hasLongerKey()) triplesDue_ = std::min(triplesDue_, age_ + keyRest_);
  // With no match longer than a main key, the long ones have found nothing.
  if (recent_.covered <= 4 * recent_.matches) longer = 0;
  if (longer > 0) longer = std::max(longer, longKeyFor(recent_, main));
}

void Planner::judgeStride() {
  if (!isSettled_ || plan_.keyLengths[kTriples] > 0 || plan_.depth > 0) return;
  // Of what short matches could save, each stride finds about so many sixteenths.
  constexpr std::array<uint32_t, 5> kFound = {16, 12, 8, 4, 3};
  const uint64_t saved = uint64_t{recent_.savedUpToSeven} * 16 / kFound.at(floorLog2(plan_.stride));
  // Any match may also lose a little by a worse source.
  const uint64_t atRisk = (saved + recent_.matches * kBit / 4) * kKiB / kBit / recent_.bytes;
  const uint32_t before = std::exchange(plan_.stride, 1);
  for (const uint32_t bar : level_.sparserBelow) {
    if (atRisk < bar + (before > plan_.stride ? bar / 4 : 0)) plan_.stride *= 2;
  }
}

void Planner::judgeDrift() {
  // In bits for each KiB. The addend keeps a change in next to nothing from counting.
  const uint32_t price = recent_.price / kBit * kKiB / recent_.bytes + 128;
  if (age_ < kMaxWindow || usualPrice_ == 0) usualPrice_ = price;
  hasDrifted_ |= 5 * price > 7 * usualPrice_ || 2 * price < usualPrice_;
  usualPrice_ = (3 * usualPrice_ + price) / 4;
}

}  // namespace quickflate::fast
