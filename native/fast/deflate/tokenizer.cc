#include "fast/deflate/tokenizer.h"

#include "fast/deflate/kernels.h"
#include "fast/deflate/limits.h"
#include "fast/deflate/match/verdicts.h"

namespace quickflate::fast {
namespace {

// Up to this size, taking a message out of the index is cheaper than indexing a dictionary anew.
constexpr uint32_t kMaxRewind = 8 * kKiB;
// A segment is noise if matches save less than one token in this many. Lower skips more searching.
constexpr uint32_t kNoiseDivisor = 256;
// Fewer are quick to count, and their sample would be too rough.
constexpr size_t kMinSampledTokens = 2048;
// Less is not worth a look at how varied the bytes are.
constexpr uint32_t kLeastSample = 2 * kKiB;
// Of older history, a new plan enters only a sample, which still finds its long matches.
constexpr uint32_t kNear = 2 * kKiB;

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
  } else {
    countManySymbols(tokens, workspace.segmentCounts);
  }
  return {static_cast<uint32_t>(tokens.size()), job.position, isSampled};
}

uint32_t Tokenizer::minMatch(const Plan& plan) const {
  // As in zlib, levels below 4 do not filter.
  if (strategy_ == kFiltered && level_ >= 4) return kMinFilteredMatch;
  // Elsewhere three bytes save next to nothing.
  return plan.keyLengths[kTriples] > 0 ? kMinMatch : kMinMatch + 1;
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
  if (isWhole && std::exchange(wasParked_, false)) isPrepared_ = false;
  if (!std::exchange(isPrepared_, true)) prepare(workspace, segment, job);

  const Token* const first = job.tokens;
  if (isInNoise_ && !deflateKernels().mayRepeat(workspace.repeats, job)) {
    deflateKernels().parseAsLiterals(job);
  } else {
    parseBatches(job);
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

void Tokenizer::parseBatches(ParseJob& job) {
  // What the last match covers beyond its segment is indexed with the first batch.
  job.begin = job.position - indexed_ <= kMaxMatch ? indexed_ : job.position;
  const bool canSample =
      !planner_.level().isFixed && job.stop - job.historyBegin >= 2 * kLeastSample;
  if (planner_.isOutdated() || (isKeyAGuess_ && canSample))
    planner_.startAfresh(firstPlan(planner_.level(), job));
  while (job.begin < job.stop) {
    const auto unparsed = std::pair(job.position, job.tokens);
    Tally tally = parseBatch(job);
    if (const std::optional<Plan> plan = secondPlan(job, tally)) {
      planner_.startAfresh(*plan);
      // The tables hold the batch itself by now.
      job.index->reset(job.index->tables[kMainKeys].hashBits);
      std::tie(job.position, job.tokens) = unparsed;
      tally = parseBatch(job);
    }
    planner_.observe(tally, job.begin > job.historyBegin);
    indexed_ = job.begin += tally.bytes;
    for (KeyTable& table : job.index->tables) {
      table.linkedBefore = job.plan.keepsLinks
                               ? std::min<uint32_t>(table.linkedBefore + tally.bytes, kMaxWindow)
                               : 0;
    }
  }
}

Tally Tokenizer::parseBatch(ParseJob& job) const {
  job.plan = planner_.next();
  job.minMatch = minMatch(job.plan);
  for (const Table which : {kTriples, kMainKeys, kLongKeys, kLeapKeys}) fitTable(which, job);
  return deflateKernels().parse(job);
}

// The plan under which to parse the job's batch again, if its first parse is not to be kept.
std::optional<Plan> Tokenizer::secondPlan(const ParseJob& job, const Tally& tally) {
  if (planner_.doubts(tally)) {
    const Plan first = firstPlan(planner_.level(), job);
    if (verdict::isNarrower(job.plan, first)) return first;
  }
  if (!planner_.level().fallsBackOnTriples || job.begin > 0 || !verdict::findsLittle(tally) ||
      !verdict::triplesMayRecur(deflateKernels().bitsPerByteOf({job.window, tally.bytes})))
    return std::nullopt;
  Plan plan = job.plan;
  plan.keyLengths[kTriples] = kMinMatch;
  return plan;
}

// Makes a table that the plan uses hold the window before the batch. Triples pay only when they are
// near, so they do without.
void Tokenizer::fitTable(Table which, const ParseJob& job) const {
  KeyTable& table = job.index->tables[which];
  const uint32_t keyLength = job.plan.keyLengths[which];
  if (keyLength == 0 && which != kTriples) table.keyLength = 0;
  if (keyLength == 0) return;
  const uint32_t reachable = reachableFrom(job, job.begin);
  const bool isStale = std::exchange(table.keyLength, keyLength) != keyLength;
  if (isStale) {
    QF_TIMED("encode: clear tables");
    table.clear(job.origin + reachable);
  }
  const uint32_t from = isStale ? reachable : std::max(indexed_, reachable);
  // A stream's first window is entered as planned, as it may be a dictionary.
  const bool thins = job.plan.stride == 1 && job.origin + job.begin > kMaxWindow;
  const uint32_t plannedFrom = thins ? job.begin - std::min(job.begin - from, kNear) : from;
  if (isStale || plannedFrom > indexed_) table.linkedBefore = 0;
  table.linkedBefore += job.begin - plannedFrom;
  if (from == job.begin || which == kTriples) return;
  ParseJob sample = job.over(from, plannedFrom, which);
  sample.plan.stride = kValleyStride;
  deflateKernels().insertPositions(sample);
  deflateKernels().insertPositions(job.over(plannedFrom, job.begin, which));
}

Plan Tokenizer::firstPlan(const Level& level, const ParseJob& job) {
  Plan plan = {.stride = level.opening == Opening::Sparse ? kValleyStride : 1};
  isKeyAGuess_ = false;
  if (level.opening == Opening::Thorough) {
    plan.measuresAll = true;
    if (reach_ > kLeastSample) plan.keyLengths[kLongKeys] = kLongestKey / 2;
  } else if (strategy_ == kFixed) {
    // Its literals are so dear that the shortest matches pay.
  } else if (job.stop - job.historyBegin < kLeastSample) {
    isKeyAGuess_ = true;
  } else {
    // What is still to be parsed tells most, as the data may just have changed.
    const uint32_t size = std::max(job.stop - job.begin, kLeastSample);
    const uint32_t bits = deflateKernels().bitsPerByteOf({job.window + job.stop - size, size});
    plan.keyLengths[kMainKeys] = verdict::firstKeyFor(bits, reach_, level);
  }
  return plan;
}

void Tokenizer::prepare(Workspace& workspace, const Segment& segment, ParseJob& job) {
  const uint32_t size = segment.stop - segment.begin;
  const bool rewinds =
      segment.dictionary && segment.endsStream && segment.begin > kLongestKey && size <= kMaxRewind;
  const StreamKind kind =
      segment.endsStream ? kindOfWhole(size, segment.begin, rewinds) : StreamKind::Long;
  const Level& level = levelOf(wasParked_ ? StreamKind::Parked : kind, level_);
  reach_ = segment.endsStream ? std::min(segment.stop, maxDistance_) : maxDistance_;
  const uint32_t hashBits = std::min(
      segment.endsStream ? hashBitsFor(level, segment.stop) : level.hashBits, maxHashBits_);
  planner_.start(level, firstPlan(level, job));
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
