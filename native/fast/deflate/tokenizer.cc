#include "fast/deflate/tokenizer.h"

#include <numeric>

#include "fast/deflate/kernels.h"
#include "fast/deflate/limits.h"

namespace quickflate::fast {
namespace {

constexpr uint32_t kMinHashBits = 8;
// Up to this size, taking a message out of the index is cheaper than indexing a dictionary anew.
constexpr uint32_t kMaxRewind = 8 * kKiB;
// A segment is noise if matches save less than one token in this many. Lower skips more searching.
constexpr uint32_t kNoiseDivisor = 256;
// Fewer are quick to count, and their sample would be too rough.
constexpr size_t kMinSampledTokens = 2048;

// Less is not worth a look at how varied the bytes are.
constexpr uint32_t kLeastSample = 2 * kKiB;

uint32_t reachableFrom(const ParseJob& job, uint32_t position) {
  return position - std::min(position - job.historyBegin, job.maxDistance);
}

}  // namespace

void Tokenizer::start(const Settings& settings) {
  maxDistance_ = maxDistanceOf(settings);
  maxHashBits_ = std::min(kMaxHashBits, static_cast<uint32_t>(settings.windowBits) + 2);
  setParams(settings.level, settings.strategy);
}

void Tokenizer::setParams(int level, int strategy) {
  // The fixed codes make a poor source cost more.
  level_ = strategy == kFixed && level == kDefaultLevel ? level + 1 : level;
  strategy_ = strategy;
  costs_ = strategy == kFixed ? kFixedCosts : kInitialCosts;
  isPrepared_ = wasParked_ = isInNoise_ = false;
}

void Tokenizer::park() { wasParked_ |= std::exchange(isPrepared_, false); }

void Tokenizer::sawFlush(Flush flush) {
  isInNoise_ = false;
  // The tables must hold nothing from before the history.
  if (flush == Flush::Full) isPrepared_ = false;
}

void Tokenizer::slide(uint32_t distance) { indexed_ -= std::min(indexed_, distance); }

void Tokenizer::learn(const SymbolCounts& counts, const Estimate& estimate, uint32_t span) {
  costs_.byte = (estimate.symbolBits + estimate.extraBits) * kBit / span;
  if (strategy_ == kFixed) return;
  costs_.literal = estimate.literalCost;
  costs_.followDistances(counts);
  // Where literals are many and dear, the shortest matches save more than their sources lose.
  constexpr uint32_t kDearLiteral = 13 * kBit / 2;
  const uint32_t literals = std::reduce(counts.begin(), counts.begin() + kEndOfBlock);
  if (costs_.literal > kDearLiteral && 4 * literals > span) planner_.useShortestKey();
}

Tokenizer::Parsed Tokenizer::run(Workspace& workspace, const Segment& segment, Token* first) {
  ParseJob job = jobFor(workspace, segment, first);
  if (strategy_ == kHuffmanOnly) {
    deflateKernels().parseAsLiterals(job);
  } else if (strategy_ == kRle) {
    deflateKernels().parseAsRuns(job);
  } else {
    parseWithMatches(workspace, segment, job);
  }
  QF_ASSERT(job.tokens + kTokenOverread <= workspace.tokens.data() + workspace.tokens.size());
  QF_TIMED("encode: count symbols");
  workspace.segmentCounts.fill(0);
  const std::span<const Token> tokens(first, job.tokens);
  // Counting is much of the work where the search is light. A sample costs about 0.3% of size.
  const bool isLight = level_ == 1 || (isInNoise_ && level_ <= kDefaultLevel);
  const bool isSampled = isLight && strategy_ == kDefaultStrategy &&
                         segment.dataEnd > segment.stop && tokens.size() >= kMinSampledTokens;
  if (isSampled) {
    sampleSymbols(tokens, workspace.segmentCounts.data());
  } else if (tokens.size() >= kMinSampledTokens) {
    countManySymbols(tokens, workspace.segmentCounts);
  } else {
    countSymbols(tokens, workspace.segmentCounts.data());
  }
  return {static_cast<uint32_t>(tokens.size()), job.position, isSampled};
}

uint32_t Tokenizer::minMatch(const Plan& plan) const {
  // As in zlib, levels below 4 do not filter.
  if (strategy_ == kFiltered && level_ >= 4) return kMinFilteredMatch;
  // Elsewhere three bytes save next to nothing.
  return plan.keyLengths[kTriples] > 0 || costs_.literal > 7 * kBit ? kMinMatch : kMinMatch + 1;
}

ParseJob Tokenizer::jobFor(Workspace& workspace, const Segment& segment, Token* first) const {
  return {
      .window = workspace.window().data(),
      .historyBegin = segment.historyBegin,
      .maxDistance = maxDistance_,
      .origin = segment.origin,
      .index = &workspace.index,
      .plan = {},
      .lists = &workspace.lists,
      .begin = segment.begin,
      .stop = segment.stop,
      .dataEnd = segment.dataEnd,
      .costs = &costs_,
      .minMatch = kMinMatch,
      .position = segment.begin,
      .tokens = first,
  };
}

void Tokenizer::parseWithMatches(Workspace& workspace, const Segment& segment, ParseJob& job) {
  const bool isWhole = segment.dataEnd > segment.stop;
  const bool isFirst = !isPrepared_ || (isWhole && wasParked_);
  if (isWhole) wasParked_ = false;
  if (isFirst) prepare(workspace, segment, job);

  const Token* const first = job.tokens;
  if (isInNoise_ && !deflateKernels().mayRepeat(workspace.repeats, job)) {
    deflateKernels().parseAsLiterals(job);
  } else {
    const ParseJob unparsed = job;
    parseBatches(job);
    if (isFirst && wantsTriplesAfterAll(segment, job, first)) {
      Plan plan = planner_.next();
      plan.keyLengths[kTriples] = kMinMatch;
      planner_.startAfresh(plan);
      workspace.index.reset(workspace.index.tables[kMainKeys].hashBits);
      job = unparsed;
      indexed_ = job.begin;
      parseBatches(job);
    }
  }

  const uint32_t span = job.position - segment.begin;
  const auto tokens = static_cast<uint32_t>(job.tokens - first);
  const bool wasInNoise =
      std::exchange(isInNoise_, isWhole && span - tokens < span / kNoiseDivisor);
  if (isInNoise_ && !wasInNoise) {
    workspace.repeats.stamps.fill(0);
    deflateKernels().mayRepeat(workspace.repeats,
                               job.over(reachableFrom(job, job.position), job.position));
  }
}

// A trial would take too much of a short input's time. But if its keys hardly recur although its
// bytes vary little, shorter ones may.
bool Tokenizer::wantsTriplesAfterAll(const Segment& segment, const ParseJob& job,
                                     const Token* first) const {
  constexpr uint32_t kLeastSize = 512;
  constexpr uint32_t kMostBits = 4;
  const uint32_t size = segment.stop - segment.begin;
  const auto tokens = static_cast<uint32_t>(job.tokens - first);
  return isPlanFixed_ && segment.begin == 0 && size >= kLeastSize && size - tokens < size / 8 &&
         job.plan.stride == 1 && levelOf(level_).tripleGain != kNever &&
         deflateKernels().bitsPerByteOf({job.window, size}) < kMostBits * kBit;
}

void Tokenizer::parseBatches(ParseJob& job) {
  // What the last match covers beyond its segment is indexed with the first batch.
  job.begin = job.position - indexed_ <= kMaxMatch ? indexed_ : job.position;
  const bool canSample = job.stop - job.historyBegin >= 2 * kLeastSample;
  while (job.begin < job.stop) {
    if (!isPlanFixed_ && (planner_.wantsFreshStart() || (isKeyAGuess_ && canSample)))
      planner_.startAfresh(firstPlan(levelOf(level_), job, maxDistance_));
    job.plan = planner_.next();
    job.minMatch = minMatch(job.plan);
    for (const Table which : {kTriples, kMainKeys, kLongKeys, kLeapKeys}) fitTable(which, job);
    const Tally tally = deflateKernels().parse(job);
    if (!isPlanFixed_) planner_.observe(tally, job.begin > job.historyBegin);
    indexed_ = job.begin += tally.bytes;
    for (KeyTable& table : job.index->tables) {
      table.linkedBefore = job.plan.keepsLinks
                               ? std::min<uint32_t>(table.linkedBefore + tally.bytes, kMaxWindow)
                               : 0;
    }
  }
}

// Makes a table that the plan uses hold the window before the batch. Triples pay only when they are
// near, so they do without.
void Tokenizer::fitTable(Table which, const ParseJob& job) const {
  KeyTable& table = job.index->tables[which];
  const uint32_t keyLength = job.plan.keyLengths[which];
  if (keyLength == 0) {
    if (which != kTriples) table.keyLength = 0;
    return;
  }
  const uint32_t reachable = reachableFrom(job, job.begin);
  const bool isStale = std::exchange(table.keyLength, keyLength) != keyLength;
  if (isStale) {
    QF_TIMED("encode: clear tables");
    table.clear(job.origin + reachable);
  }
  const uint32_t from = isStale ? reachable : std::max(indexed_, reachable);
  if (isStale || from > indexed_) table.linkedBefore = 0;
  table.linkedBefore += job.begin - from;
  if (from == job.begin || which == kTriples) return;
  ParseJob history = job.over(from, job.begin);
  history.plan = {.stride = job.plan.stride,
                  .keyLengths = {},
                  .measuresAll = job.plan.measuresAll,
                  .keepsLinks = job.plan.keepsLinks};
  history.plan.keyLengths[which] = keyLength;
  deflateKernels().insertPositions(history);
}

// For a search that will come to reach so far.
Plan Tokenizer::firstPlan(const Level& level, const ParseJob& job, uint32_t reach) {
  Plan plan;
  isKeyAGuess_ = false;
  if (level.isThorough()) {
    plan.measuresAll = true;
    if (reach > kLeastSample) plan.keyLengths[kLongKeys] = kLongestKey / 2;
  } else if (level.startsSparse()) {
    // A sample needs a byte more than its key to find a match.
    plan.stride = 2;
  } else if (strategy_ == kFixed) {
    // Its literals are so dear that the shortest matches pay.
  } else if (job.stop - job.historyBegin < kLeastSample) {
    isKeyAGuess_ = true;
  } else {
    // A key that often recurs by chance has a poor nearest source. A longer stream can afford more.
    const uint32_t wantedBits = floorLog2(reach) + (reach == kMaxWindow ? 4 : 3);
    const Bytes sample(
        job.window + job.stop - std::min<uint32_t>(job.stop - job.historyBegin, kMaxWindow),
        job.window + job.stop);
    if (plan.keyLengths[kMainKeys] * deflateKernels().bitsPerByteOf(sample) < wantedBits * kBit)
      plan.keyLengths[kMainKeys]++;
  }
  return plan;
}

// A short stream has no time to repay trials or a change of key. One that was parked may well be
// parked again after each message, so indexing its window is most of the work.
Level Tokenizer::levelFor(const Segment& segment) const {
  const uint32_t size = segment.stop - segment.begin;
  if (wasParked_) {
    const uint32_t sparserBelow = level_ <= 3 ? kNever : 0;
    return {{sparserBelow}, 0, kNever, kNever, kNever, 0, 14};
  }
  if (!segment.endsStream) return levelOf(level_);
  // A short message after a long dictionary has little else to spend time on.
  const bool isMessage = segment.begin > kSegment && size <= 2 * kKiB && level_ > 3;
  Level level = levelOf(isMessage ? std::max(level_, 8) : level_);
  const auto sizeBits = static_cast<uint32_t>(std::bit_width((segment.stop - 1) | 1));
  // Up to this, a table is quick to clear and stays in the nearest cache.
  constexpr uint32_t kSmallHashBits = 13;
  const uint32_t enoughBits =
      level.isThorough() ? kMaxHashBits : std::max(sizeBits - 1, kSmallHashBits);
  level.hashBits = std::min({level.hashBits, enoughBits, std::max(sizeBits + 1, kMinHashBits)});
  level.keyLoss = 0;
  // The first batches of a stream have few long matches to lose.
  for (uint32_t& bar : level.sparserBelow) bar -= level.startsSparse() ? 0 : bar / 3;
  if (isPlanFixed_ || !level.isThorough()) level.depth = 0;
  if (isPlanFixed_) level.tripleGain = level.leapsAbove = kNever;
  return level;
}

void Tokenizer::prepare(Workspace& workspace, const Segment& segment, ParseJob& job) {
  const uint32_t size = segment.stop - segment.begin;
  const bool rewinds =
      segment.dictionary && segment.endsStream && segment.begin > kLongestKey && size <= kMaxRewind;
  isPlanFixed_ = wasParked_ || rewinds || (segment.endsStream && size <= kBatch);
  isPrepared_ = true;
  const Level level = levelFor(segment);
  const uint32_t hashBits = std::min(level.hashBits, maxHashBits_);
  const uint32_t reach = segment.endsStream ? std::min(segment.stop, maxDistance_) : maxDistance_;
  planner_.start(level);
  planner_.startAfresh(firstPlan(level, job, reach));
  if (!rewinds) {
    workspace.memo.forget();
    workspace.index.reset(hashBits);
    indexed_ = segment.begin;
    return;
  }
  // The dictionary's last keys have bytes of the message too.
  indexed_ = segment.begin - kLongestKey;
  ParseJob history = job.over(indexed_, segment.stop);
  history.plan = planner_.next();
  const DictionaryMemo::State state = {segment.dictionary, indexed_, hashBits, history.plan};
  if (!workspace.memo.rewind(state)) {
    workspace.memo.forget();
    workspace.index.reset(hashBits);
    for (const Table which : {kMainKeys, kLongKeys}) fitTable(which, history);
  }
  workspace.memo.remember(state, segment.stop - indexed_, workspace.index);
}

}  // namespace quickflate::fast
