#include "fast/deflate/tokenizer.h"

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

uint32_t reachableBegin(const ParseJob& job) {
  return job.position - std::min(job.position - job.historyBegin, job.maxDistance);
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

void Tokenizer::slide(uint32_t distance) {
  indexed_ -= std::min(indexed_, distance);
  chained_ -= std::min(chained_, distance);
}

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
  } else if (tokens.size() >= kMinSampledTokens &&
             (strategy_ == kHuffmanOnly || strategy_ == kRle)) {
    countLiterals(tokens, workspace.segmentCounts);
  } else {
    countSymbols(tokens, workspace.segmentCounts.data());
  }
  return {static_cast<uint32_t>(tokens.size()), job.position, isSampled};
}

uint32_t Tokenizer::minMatch() const {
  // As in zlib, levels below 4 do not filter.
  if (strategy_ == kFiltered && level_ >= 4) return kMinFilteredMatch;
  // Elsewhere three bytes save next to nothing.
  return finder_ == Finder::Triples || costs_.literal > 7 * kBit ? kMinMatch : kMinMatch + 1;
}

ParseJob Tokenizer::jobFor(Workspace& workspace, const Segment& segment, Token* first) const {
  return {
      .window = workspace.window().data(),
      .historyBegin = segment.historyBegin,
      .maxDistance = maxDistance_,
      .origin = segment.origin,
      .index = &workspace.index,
      .chains = &workspace.chains,
      .search = levelOf(level_).search,
      .lists = &workspace.lists,
      .begin = segment.begin,
      .stop = segment.stop,
      .dataEnd = segment.dataEnd,
      .costs = &costs_,
      .minMatch = kMinMatch,
      .hasRuns = false,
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
  if (isInNoise_ && !deflateKernels().mayRepeat(workspace.repeats, job)) {
    deflateKernels().parseAsLiterals(job);
  } else {
    // A batch or two show what kind of data a stream starts with.
    if (isFirst && !keepsFinder_ && segment.stop - segment.begin > 2 * kBatch) {
      find(job, segment.begin + kBatch);
      if (isWhole) find(job, segment.begin + 2 * kBatch);
    }
    find(job, segment.stop);
  }

  const uint32_t span = job.position - segment.begin;
  const auto tokens = static_cast<uint32_t>(job.tokens - first);
  const bool wasInNoise =
      std::exchange(isInNoise_, isWhole && span - tokens < span / kNoiseDivisor);
  if (isInNoise_ && !wasInNoise) {
    workspace.repeats.stamps.fill(0);
    deflateKernels().mayRepeat(workspace.repeats, job.over(reachableBegin(job), job.position));
  }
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
  tally_ = lately_ = {};
  sparseBackoff_ = {};
  isPrepared_ = true;
  isFinderAGuess_ = hasRuns_ = hasTables_ = hasChains_ = false;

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
  Effort effort = finder == Finder::RichTables    ? levelOf(level_).rich
                  : finder == Finder::SparseTable ? kSparseTable
                  : finder == Finder::Triples     ? kTriples
                                                  : plainEffort_;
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
  job.minMatch = minMatch();
  job.hasRuns = hasRuns_;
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

void Tokenizer::chooseFinder(const ParseJob& job) {
  const bool isFresh = !hasTables_ && !hasChains_;
  if (!isFresh && tally_.bytes < kBatch) return;
  const Texture texture =
      deflateKernels().textureOf({job.window + job.begin, job.window + job.stop});
  hasRuns_ = texture.hasRuns();
  Thresholds thresholds = levelOf(level_).thresholds;
  thresholds.takesTriples &= strategy_ != kFiltered;
  thresholds.takesSparseTable &= sparseBackoff_.allows();
  const Finder current = std::exchange(isFinderAGuess_, false) ? Finder::Tables : finder_;
  lately_.fadeInto(tally_);
  finder_ =
      nextFinder(thresholds, current, std::exchange(tally_, {}), lately_, texture, costs_.literal);
  if (current == Finder::SparseTable && finder_ != current) sparseBackoff_.leave();
  if (isFresh && finder_ == Finder::Tables && thresholds.startsRich && job.dataEnd > job.stop) {
    finder_ = Finder::RichTables;
    isFinderAGuess_ = true;
  }
}

}  // namespace quickflate::fast
