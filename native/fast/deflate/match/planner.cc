#include "fast/deflate/match/planner.h"

#include "fast/deflate/match/verdicts.h"

namespace quickflate::fast {
namespace {

// A fresh start indexes the window anew, so a stream earns one with so many bytes, and can save up
// only a few. More follow the data more closely, and slow down data that changes all the time.
constexpr uint32_t kFreshStartCost = 128 * kKiB;
constexpr uint32_t kMostCredit = 3 * kFreshStartCost;
// Data may also change without any sign in the tallies.
constexpr uint32_t kOldAge = 8 * kMiB;
// Trials and verdicts come ever more seldom, within these bounds.
constexpr uint32_t kLeastRest = 16 * kKiB;
constexpr uint32_t kLongestRest = 256 * kKiB;
constexpr uint32_t kLongestInterval = 32 * kKiB;
// Up to this age, the window is too empty to tell how the data will match.
constexpr uint32_t kYouth = 24 * kKiB;
// A level that may leap takes a first look at so much.
constexpr uint32_t kFirstLook = kKiB;
// A shorter batch says too little about its price, or about leaps.
constexpr uint32_t kLeastTelling = 512;

}  // namespace

void Planner::start(const Level& level, const Plan& first) {
  level_ = &level;
  startAfresh(first);
  credit_ = kMostCredit;
  // No batch has been rejected yet.
  now_.leapsDue = 0;
}

void Planner::startAfresh(const Plan& first) {
  credit_ -= std::min(credit_, kFreshStartCost);
  now_ = {.plan = first,
          .isSettled = level_->depth == 0,
          .depthDue = level_->opening == Opening::Thorough ? 0 : kBatch,
          // Leaps must not come back within the batch that they were rejected for.
          .leapsDue = kLongestBatch};
}

// Leaps and longer keys wait for this too, so that they can be given up at once.
bool Planner::canStartAfresh() const { return credit_ >= kFreshStartCost; }

bool Planner::triesTriples() const {
  return level_->tripleGain && now_.plan.keyLengths[kTriples] == 0 && now_.plan.stride == 1 &&
         now_.age >= now_.triplesDue;
}

bool Planner::triesDepth() const {
  return mayDeepen() && now_.plan.depth == 0 && now_.age >= now_.depthDue;
}

Plan Planner::next() const {
  constexpr uint32_t kLinkedBeforeTrial = 16 * kKiB;
  // Leaps that follow the first look rest on a guess, so they begin with a short batch.
  const uint32_t leapSize = now_.age <= kFirstLook ? 2 * kFirstLook : kLongestBatch;
  if (now_.leaps) return {.size = leapSize, .keyLengths = {0, 0, 0, kLeapKey}};
  Plan plan = now_.plan;
  if (plan.stride > 1) plan.size = kLongestBatch;
  if (now_.age < kFirstLook && now_.leapsDue == 0 && level_->leapsFrom) plan.size = kFirstLook;
  plan.strip = verdict::stripFor(now_.bytesPerMatch, plan.stride);
  plan.keepsLinks = mayDeepen() && now_.age + kLinkedBeforeTrial >= now_.depthDue;
  if (triesTriples()) {
    plan.size = (now_.age == 0 ? 1 : 4) * kShortestTrial;
    plan.keyLengths[kTriples] = kMinMatch;
    plan.depth = 0;
  } else if (triesDepth()) {
    plan.size = verdict::depthTrialFor(now_.bytesPerMatch);
    plan.depth = level_->depth;
  }
  return plan;
}

bool Planner::doubts(const Tally& tally) const {
  const Tally latest = now_.latest + tally;
  if (!canStartAfresh() || latest.bytes < kLeastTelling || now_.usual.bytes == 0) return false;
  if (now_.leaps && verdict::leapsMissMuch(latest)) return true;
  // Leaps that only grow dearer have poor sources, which takes depth to mend.
  return (!now_.leaps || level_->depth > 0) && verdict::isPoorer(latest, now_.usual);
}

bool Planner::isOutdated() const {
  return canStartAfresh() && now_.age >= (now_.hasDrifted ? kLongestRest : kOldAge);
}

void Planner::observe(const Tally& tally, bool hadHistory) {
  if (level_->isFixed) return;
  const bool leapt = now_.leaps;
  const bool triedTriples = triesTriples();
  const bool wasDeepened = now_.plan.depth > 0 || triesDepth();
  if (tally.bytes >= kLeastTelling && level_->leapsFrom) judgeLeaps(tally, hadHistory);
  now_.latest += tally;
  if (now_.latest.bytes >= kLeastTelling) judgeDrift();
  credit_ = std::min(credit_ + tally.bytes, kMostCredit);
  now_.age += tally.bytes;
  if (leapt) return;
  if (triedTriples) return judgeTriples(tally);
  if (wasDeepened) {
    now_.deepened += tally;
    judgeDepth();
  }
  // More could overflow.
  if (now_.age > 2 * kBatch && now_.overall.bytes < kMiB) now_.overall += tally;
  if (tally.bytes >= kBatch / 2 || now_.bytesPerMatch == 0)
    now_.bytesPerMatch = tally.bytes / (tally.matches + 4);
  now_.recent += tally;
  if (now_.recent.bytes >= now_.interval) judgeRecent();
}

void Planner::judgeDrift() {
  const Tally latest = std::exchange(now_.latest, {});
  const Tally usual = std::exchange(now_.usual, now_.usual.faded() + latest);
  // The price falls by itself while the window fills.
  if (now_.age < kMaxWindow || !verdict::differ(latest, usual)) return;
  now_.hasDrifted = true;
  now_.depthDue = std::min(now_.depthDue, now_.age + kLeastRest);
}

void Planner::judgeLeaps(const Tally& tally, bool hadHistory) {
  const uint32_t bar = verdict::leapBarOf(*level_, now_.age < kYouth);
  if (now_.leaps) {
    now_.leaps = verdict::leapsPaid(tally, bar);
    now_.leapsDue = now_.age + kLeastRest;
    return;
  }
  const bool losesLittle = now_.age < 2 * kBatch || (verdict::leapsLoseLittle(tally) &&
                                                     verdict::leapsLoseLittle(now_.overall));
  // A stream's first bytes have had nothing to match.
  now_.leaps = now_.age >= now_.leapsDue && canStartAfresh() && losesLittle &&
               verdict::bytesPerLeap(tally) >= bar / (hadHistory ? 1 : 4);
}

void Planner::judgeTriples(const Tally& tally) {
  if (verdict::triplesPay(tally, level_->tripleGain.value_or(0), false))
    now_.plan.keyLengths[kTriples] = kMinMatch;
  if (now_.age == tally.bytes && verdict::repeatsAtOnce(tally)) {
    now_.depthDue = 0;
    now_.bytesPerMatch = tally.bytes / (tally.matches + 1);
  }
  now_.triplesDue = now_.age + std::clamp(3 * now_.age, kLeastRest, kLongestRest);
}

void Planner::judgeDepth() {
  Plan& plan = now_.plan;
  const Sources sources = verdict::sourcesOf(now_.deepened, plan, *level_);
  if (sources == Sources::Unknown) return;
  plan.depth = sources == Sources::NeedDepth ? level_->depth : 0;
  if (sources == Sources::NeedLongKeys)
    plan.keyLengths[kLongKeys] = verdict::longKeyFor(now_.deepened, plan.keyLengths[kMainKeys]);
  if (sources == Sources::GoodEnough)
    now_.depthDue = now_.age + std::min(2 * now_.age, kLongestRest);
  // The first trial has had too little behind it to show poor sources.
  now_.isSettled = sources == Sources::GoodEnough && now_.age >= kLeastRest;
  now_.deepened = {};
}

void Planner::judgeRecent() {
  const Tally recent = std::exchange(now_.recent, {});
  now_.interval = std::min(2 * now_.interval, kLongestInterval);
  Plan& plan = now_.plan;
  auto& [triples, main, longer, leap] = plan.keyLengths;
  if (now_.isSettled && triples == 0 && plan.depth == 0)
    plan.stride = verdict::strideFor(recent, plan.stride, *level_);
  if (!verdict::triplesPay(recent, level_->tripleGain.value_or(0), true)) triples = 0;
  // Only a fresh start shortens a key, so one stretch must not decide.
  constexpr uint32_t kEnoughMatches = 200;
  if (triples == 0 && now_.overall.matches >= kEnoughMatches && canStartAfresh()) {
    main = std::max(main, std::min(verdict::longestMainKey(recent, level_->keyLoss),
                                   verdict::longestMainKey(now_.overall, level_->keyLoss)));
  }
  if (verdict::longKeysAreIdle(recent)) longer = 0;
  if (longer > 0) longer = std::max(longer, verdict::longKeyFor(recent, main));
}

}  // namespace quickflate::fast
