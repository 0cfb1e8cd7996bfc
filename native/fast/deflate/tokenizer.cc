#include "fast/deflate/tokenizer.h"

#include "fast/deflate/kernels.h"
#include "fast/deflate/limits.h"

namespace quickflate::fast {
namespace {

// Until a segment has been measured, costs are about those of text.
constexpr uint32_t kInitialLiteralCost = 6 * kBit;
constexpr uint32_t kInitialByteCost = 5 * kBit / 2;
constexpr uint32_t kMinHashBits = 8;
// Up to this size, taking a message out of the index is cheaper than indexing a dictionary anew.
constexpr uint32_t kMaxRewind = 8 * kKiB;
// A segment is noise if matches save less than one token in this many. Lower skips more searching.
constexpr uint32_t kNoiseDivisor = 256;

uint32_t reachableBegin(const ParseJob& job) {
  return job.position - std::min(job.position - job.historyBegin, job.maxDistance);
}

}  // namespace

void Tokenizer::start(const Settings& settings) {
  maxDistance_ = maxDistanceOf(settings);
  maxHashBits_ = std::min(kMaxHashBits, static_cast<uint32_t>(settings.windowBits) + 2);
  literalCost_ = kInitialLiteralCost;
  byteCost_ = kInitialByteCost;
  setParams(settings.level, settings.strategy);
}

void Tokenizer::setParams(int level, int strategy) {
  level_ = level;
  strategy_ = strategy;
  isPrepared_ = wasParked_ = isInNoise_ = false;
}

void Tokenizer::park() { wasParked_ |= std::exchange(isPrepared_, false); }

void Tokenizer::slide(uint32_t distance) {
  indexed_ -= std::min(indexed_, distance);
  chained_ -= std::min(chained_, distance);
}

void Tokenizer::learn(const Estimate& estimate, uint32_t span) {
  literalCost_ = estimate.literalCost;
  byteCost_ = (estimate.symbolBits + estimate.extraBits) * kBit / span;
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
  countSymbols({first, job.tokens}, workspace.segmentCounts.data());
  return {static_cast<uint32_t>(job.tokens - first), job.position};
}

ParseJob Tokenizer::jobFor(Workspace& workspace, const Segment& segment, Token* first) const {
  const Level& level = levelOf(level_);
  const bool findsPath = strategy_ == kFixed ? level_ >= kDefaultLevel : level.findsPath;
  const uint32_t literalCost = strategy_ == kFixed ? 8 * kBit : literalCost_;
  // Three bytes save next to nothing, unless literals hardly compress or real prices decide.
  const uint32_t minMatch = findsPath || literalCost > 7 * kBit ? kMinMatch : kMinMatch + 1;
  return {
      .window = workspace.window().data(),
      .historyBegin = segment.historyBegin,
      .maxDistance = maxDistance_,
      .origin = segment.origin,
      .index = &workspace.index,
      .chains = &workspace.chains,
      .search = level.search,
      .lists = &workspace.lists,
      .path = findsPath ? &workspace.path : nullptr,
      .begin = segment.begin,
      .stop = segment.stop,
      .dataEnd = segment.dataEnd,
      .literalCost = literalCost,
      .byteCost = byteCost_,
      // As in zlib, levels below 4 do not filter.
      .minMatch = strategy_ == kFiltered && level_ >= 4 ? kMinFilteredMatch : minMatch,
      .position = segment.begin,
      .tokens = first,
      .tally = {},
      .chained = 0,
  };
}

void Tokenizer::parseWithMatches(Workspace& workspace, const Segment& segment, ParseJob& job) {
  const bool isWhole = segment.dataEnd > segment.stop;
  const bool isFirst = !isPrepared_ || (isWhole && wasParked_);
  if (isWhole) wasParked_ = false;
  if (isFirst) prepare(workspace, segment, job);

  const Token* const first = job.tokens;
  if (isInNoise_ &&
      !workspace.repeats.mayRepeat(job.window, job.historyBegin, job.begin, job.stop)) {
    deflateKernels().parseAsLiterals(job);
  } else {
    // One batch shows what kind of data a stream starts with.
    if (isFirst && !keepsFinder_ && segment.stop - segment.begin > 2 * kBatch)
      find(job, segment.begin + kBatch);
    find(job, segment.stop);
  }

  const uint32_t span = job.position - segment.begin;
  const auto tokens = static_cast<uint32_t>(job.tokens - first);
  const bool wasInNoise =
      std::exchange(isInNoise_, isWhole && span - tokens < span / kNoiseDivisor);
  if (isInNoise_ && !wasInNoise)
    workspace.repeats.restart(job.window, reachableBegin(job), job.position);
}

// Sizes the indexes. They are cleared when first used.
void Tokenizer::prepare(Workspace& workspace, const Segment& segment, const ParseJob& job) {
  const uint32_t size = segment.stop - segment.begin;
  const auto bitsForSize = static_cast<uint32_t>(std::bit_width(segment.stop - 1)) + 1;
  hashBits_ = std::min(maxHashBits_,
                       segment.endsStream ? std::max(bitsForSize, kMinHashBits) : kMaxHashBits);
  plainEffort_ = wasParked_           ? effortAfterParking(level_)
                 : segment.endsStream ? effortForWholeStream(level_, segment.begin, size)
                                      : levelOf(level_).plain;
  finder_ = Finder::Tables;
  tally_ = {};
  isPrepared_ = true;
  hasTables_ = hasChains_ = false;
  workspace.path.hasPrices = workspace.path.keepsPrices = strategy_ == kFixed;
  if (strategy_ == kFixed) workspace.path.prices.followLengths(kFixedLengths, 0);

  const bool rewinds =
      segment.dictionary && segment.endsStream && segment.begin > kLongestKey && size <= kMaxRewind;
  keepsFinder_ = wasParked_ || rewinds;
  if (!rewinds) {
    workspace.memo.forget();
    return;
  }
  QF_TIMED("encode: clear tables");
  // The dictionary's last keys have bytes of the message too.
  indexed_ = segment.begin - kLongestKey;
  const Effort effort = effortOf(finder_);
  if (!workspace.memo.rewind(segment.dictionary.get(), effort, indexed_, workspace.index)) {
    workspace.memo.forget();
    workspace.index.reset(effort);
    deflateKernels().insertPositions(job.over(0, indexed_));
  }
  workspace.memo.remember(segment.dictionary, indexed_, segment.stop - indexed_, workspace.index);
  hasTables_ = true;
}

Effort Tokenizer::effortOf(Finder finder) const {
  Effort effort = finder == Finder::RichTables ? levelOf(level_).rich : plainEffort_;
  for (HashTable& table : effort.tables) table.hashBits = std::min(table.hashBits, hashBits_);
  return effort;
}

// Parses from the job's position to `stop`.
void Tokenizer::find(ParseJob& job, uint32_t stop) {
  const DeflateKernels& cpu = deflateKernels();
  const Token* const first = job.tokens;
  job.begin = job.position;
  job.stop = stop;
  job.tally = {};
  if (!keepsFinder_) chooseFinder(job);
  if (finder_ == Finder::Chains) {
    if (!std::exchange(hasChains_, true)) {
      QF_TIMED("encode: clear tables");
      job.chains->shortKeys.reset(hashBits_ - 1);
      job.chains->longKeys.reset(hashBits_);
      chained_ = 0;
    }
    job.chained = std::max(chained_, reachableBegin(job));
    cpu.parseWithChains(job);
    chained_ = job.chained;
  } else {
    const Effort effort = effortOf(finder_);
    if (!std::exchange(hasTables_, true) || job.index->effort != effort) {
      QF_TIMED("encode: clear tables");
      job.index->reset(effort);
      indexed_ = 0;
    }
    const uint32_t unindexed = std::max(indexed_, reachableBegin(job));
    if (unindexed < job.begin) cpu.insertPositions(job.over(unindexed, job.begin));
    cpu.parse(job);
    indexed_ = stop;
  }

  job.tally.bytes = job.position - job.begin;
  job.tally.literals = static_cast<uint32_t>(job.tokens - first) - 2 * job.tally.matches;
  tally_ += job.tally;
}

// By what was parsed last, and by the look of what comes next.
void Tokenizer::chooseFinder(const ParseJob& job) {
  const bool isFresh = !hasTables_ && !hasChains_;
  if (!isFresh && tally_.bytes < kBatch) return;
  const Level& level = levelOf(level_);
  const Tally tally = std::exchange(tally_, {});
  const Texture texture =
      deflateKernels().textureOf({job.window + job.begin, job.window + job.stop});
  if (isFresh ? level.startsWithChains(texture)
              : level.wantsChains(tally, finder_ == Finder::Chains)) {
    finder_ = Finder::Chains;
  } else {
    const bool isRich = level.wantsRichTables(tally, texture, finder_ == Finder::RichTables);
    finder_ = isRich ? Finder::RichTables : Finder::Tables;
  }
}

}  // namespace quickflate::fast
