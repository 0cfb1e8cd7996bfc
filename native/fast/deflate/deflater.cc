#include "fast/deflate/deflater.h"

#include "fast/deflate/kernels.h"

namespace quickflate::fast {
namespace {

// In sixteenths of a bit, until a segment has been measured: about that of text.
constexpr uint32_t kInitialLiteralCost = 6 * 16;
constexpr uint32_t kMinHashBits = 8;
// Up to this size, taking a message out of the index is cheaper than indexing a dictionary anew.
constexpr uint32_t kMaxRewind = 8 * kKiB;

// A segment is noise if matches save less than one token in this many. Lower skips more searching.
constexpr uint32_t kNoiseDivisor = 256;

constexpr auto literal = [](uint8_t byte) { return Token{byte, 0}; };

}  // namespace

void Deflater::start(const Settings& settings) {
  stop();
  level_ = settings.level;
  // windowBits 8 arrives as 9. zlib then stays within 256 bytes, and decoders with 8 count on it.
  maxDistance_ = settings.windowBits == 9 ? 256 : 1U << settings.windowBits;
  maxHashBits_ = std::min({kMaxHashBits, static_cast<uint32_t>(settings.memLevel) + 8,
                           static_cast<uint32_t>(settings.windowBits) + 2});
  dictionary_ = settings.dictionary;
  indexIsReady_ = wasParked_ = isInNoise_ = finished_ = false;
  atFlushPoint_ = true;
  literalCost_ = kInitialLiteralCost;
  const auto preset = static_cast<uint32_t>(
      dictionary_ ? std::min<size_t>(dictionary_->content.size(), maxDistance_) : 0);
  at_ = {.segmentBegin = preset, .parsed = preset, .filled = preset};
  block_ = {};
  flushes_ = {};
  sink_.reset();
}

void Deflater::stop() noexcept {
  releaseWorkspace();
  dictionary_.reset();
  parked_ = {};
}

Result Deflater::run(Io& io, Flush flush) {
  while (sink_.drainInto(io.output)) {
    if (finished_) {
      releaseWorkspace();
      return {Status::End};
    }
    if (io.input.empty() && !flushes_.isDue(flush)) {
      flushes_.completed(flush);
      return {Status::NeedInput};
    }
    if (!workspace_) acquireWorkspace();

    fill(io);
    if (!io.input.empty()) {
      encodeSegment(io.output);
    } else if (flushes_.isDue(flush)) {
      encodeFlush(flush, io.output);
    }
  }
  return {Status::OutputFull};
}

void Deflater::setParams(int level, int /*strategy*/) {
  // Levels hash differently, and parking is what drops the index.
  park();
  wasParked_ = false;
  level_ = level;
}

void Deflater::park() {
  if (!workspace_ || !atFlushPoint_ || !sink_.isDrained()) return;
  const uint32_t begin = reachableBegin();
  parked_ = HeapBytes::copyOf(workspace_->window().subspan(begin, at_.filled - begin));
  const uint32_t history = at_.parsed - begin;
  at_ = {.segmentBegin = history, .parsed = history, .filled = at_.filled - begin};
  wasParked_ |= std::exchange(indexIsReady_, false);
  releaseWorkspace();
}

size_t Deflater::memoryUse() const {
  return parked_.size() + (workspace_ ? sizeof(Workspace) + workspace_->overflow.size() : 0);
}

Bytes Deflater::history() const {
  const uint32_t begin = reachableBegin();
  if (workspace_) return workspace_->window().subspan(begin, at_.parsed - begin);
  return dictionary_ ? dictionary_->content.bytes().last(at_.parsed) : parked_.bytes();
}

uint32_t Deflater::reachableBegin() const {
  return at_.parsed - std::min(at_.parsed - at_.historyBegin, maxDistance_);
}

ParseJob Deflater::jobFor(uint32_t begin, uint32_t stop) const {
  return {
      .window = workspace_->window().data(),
      .historyBegin = at_.historyBegin,
      .maxDistance = maxDistance_,
      .index = &workspace_->index,
      .lists = &workspace_->lists,
      .begin = begin,
      .stop = stop,
      .dataEnd = stop,
      .literalCost = literalCost_,
      .position = at_.parsed,
      .tokens = &workspace_->tokens[block_.tokens],
  };
}

void Deflater::acquireWorkspace() {
  workspace_ = workspaces_.take();
  if (!workspace_) workspace_ = std::make_unique<Workspace>();
  const bool onlyDictionary = dictionary_ && parked_.size() == 0;
  const Bytes contents =
      onlyDictionary ? dictionary_->content.bytes().last(at_.filled) : parked_.bytes();
  std::copy(contents.begin(), contents.end(), workspace_->window().begin());
  parked_ = {};
}

void Deflater::releaseWorkspace() noexcept { workspaces_.give(std::move(workspace_)); }

// Takes input up to the end of the current segment's lookahead.
void Deflater::fill(Io& io) {
  if (io.input.empty()) return;
  QF_TIMED("encode: copy in");
  if (at_.segmentBegin >= 2 * kSlide) slide();
  MutableBytes room(&workspace_->window()[at_.filled],
                    at_.segmentBegin + Workspace::kMaxSegment - at_.filled);
  at_.filled += static_cast<uint32_t>(io.takeInto(room));
  flushes_.sawInput();
}

void Deflater::slide() {
  std::memmove(workspace_->window().data(), &workspace_->window()[kSlide], at_.filled - kSlide);
  for (uint32_t* cursor :
       {&at_.historyBegin, &at_.segmentBegin, &at_.parsed, &at_.indexed, &at_.filled}) {
    *cursor -= std::min(*cursor, kSlide);
  }
  if (indexIsReady_) workspace_->index.origin += kSlide;
}

// Sizes and clears the index.
void Deflater::prepareIndex(bool isWholeStream) {
  QF_TIMED("encode: clear tables");
  Workspace& workspace = *workspace_;
  const std::shared_ptr<const Dictionary> dictionary = std::move(dictionary_);
  const auto bitsForSize = static_cast<uint32_t>(std::bit_width(at_.filled - 1)) + 1;
  const uint32_t bits =
      std::min(maxHashBits_, isWholeStream ? std::max(bitsForSize, kMinHashBits) : kMaxHashBits);
  Effort effort = effortOf(level_);
  if (wasParked_) {
    effort = effortAfterParking(level_);
  } else if (isWholeStream) {
    effort = effortForWholeStream(level_, at_.parsed, at_.filled - at_.parsed);
  }
  for (HashTable& table : effort.tables) table.hashBits = std::min(table.hashBits, bits);
  indexIsReady_ = true;

  const bool rewinds = dictionary && isWholeStream && at_.parsed > kLongestKey &&
                       at_.filled - at_.parsed <= kMaxRewind;
  // The dictionary's last keys have bytes of the message too.
  const uint32_t reusable = rewinds ? at_.parsed - kLongestKey : 0;
  if (!rewinds || !workspace.memo.rewind(dictionary.get(), effort, reusable, workspace.index)) {
    workspace.memo.forget();
    workspace.index.reset(effort);
    if (reusable > 0) deflateKernels().insertPositions(jobFor(0, reusable));
  }
  at_.indexed = reusable;
  if (rewinds)
    workspace.memo.remember(dictionary, reusable, at_.filled - reusable, workspace.index);
}

void Deflater::encodeSegment(MutableBytes& output) {
  if (std::exchange(wasParked_, false) || !indexIsReady_) prepareIndex(false);
  atFlushPoint_ = false;
  const uint32_t begin = at_.parsed;
  at_.segmentBegin += kSegment;
  const uint32_t tokens = tokenize(at_.segmentBegin, at_.segmentBegin + kParserLookahead);
  const uint32_t span = at_.parsed - begin;
  appendSegment(tokens, span, output);

  const bool wasInNoise = std::exchange(isInNoise_, span - tokens < span / kNoiseDivisor);
  if (isInNoise_ && !wasInNoise) {
    workspace_->repeats.restart(workspace_->window().data(), reachableBegin(), at_.parsed);
  }

  // A block may outgrow the window only if it is sure to beat its stored form: a token takes at
  // most 16 bits, on average over a match, under the fixed codes.
  const bool mustStayStorable = block_.tokens * size_t{3} > block_.span;
  if (block_.tokens >= kBlockTokens || (mustStayStorable && block_.span >= kSlide)) {
    closeBlock(at_.parsed, false, output);
  }
}

void Deflater::encodeFlush(Flush flush, MutableBytes& output) {
  Workspace& workspace = *workspace_;
  finished_ = flush == Flush::Finish;
  if (at_.parsed < at_.filled) {
    std::fill_n(&workspace.window()[at_.filled], kParserOverread, uint8_t{0});
    if (!indexIsReady_) prepareIndex(finished_);
    const uint32_t begin = at_.parsed;
    const uint32_t tokens = tokenize(at_.filled, at_.filled);
    if (block_.tokens == 0) {
      // Nothing to weigh it against, which spares small messages the estimates.
      workspace.blockCounts = workspace.segmentCounts;
      block_ = {.tokens = tokens, .span = at_.parsed - begin};
    } else {
      appendSegment(tokens, at_.parsed - begin, output);
    }
  } else if (block_.tokens == 0) {
    workspace.blockCounts.fill(0);
  }
  if (block_.tokens > 0 || finished_) closeBlock(at_.parsed, finished_, output);
  sink_.writeFlushMarker(flush, workspace, output);

  if (flush == Flush::Full) {
    at_.historyBegin = at_.parsed;
    dictionary_.reset();
  }
  at_.segmentBegin = at_.parsed;
  atFlushPoint_ = true;
  isInNoise_ = false;
  flushes_.completed(flush);
}

// Parses up to `stop`, placing the tokens after the open block's. Returns how many there are.
uint32_t Deflater::tokenize(uint32_t stop, uint32_t dataEnd) {
  Workspace& workspace = *workspace_;
  const DeflateKernels& cpu = deflateKernels();
  const uint8_t* window = workspace.window().data();
  SymbolCounts& counts = workspace.segmentCounts;
  Token* const first = &workspace.tokens[block_.tokens];
  counts.fill(0);
  ParseJob job = jobFor(at_.parsed, stop);
  job.dataEnd = dataEnd;

  if (isInNoise_ && !workspace.repeats.mayRepeat(window, at_.historyBegin, at_.parsed, stop)) {
    job.tokens = std::transform(window + at_.parsed, window + stop, first, literal);
    job.position = stop;
  } else {
    const uint32_t unindexed = std::max(at_.indexed, reachableBegin());
    if (unindexed < at_.parsed) cpu.insertPositions(jobFor(unindexed, at_.parsed));
    cpu.parse(job);
    at_.indexed = stop;
  }

  at_.parsed = job.position;
  QF_ASSERT(job.tokens + kTokenOverread <= workspace.tokens.data() + workspace.tokens.size());
  QF_TIMED("encode: count symbols");
  countSymbols({first, job.tokens}, counts.data());
  return static_cast<uint32_t>(job.tokens - first);
}

// Adds a parsed segment to the open block, or starts a new block with it if that is cheaper.
void Deflater::appendSegment(uint32_t tokens, uint32_t span, MutableBytes& output) {
  Workspace& workspace = *workspace_;
  const DeflateKernels& cpu = deflateKernels();
  const Estimate alone = cpu.estimate(workspace.segmentCounts);
  literalCost_ = alone.literalCost;
  if (block_.tokens > 0) {
    SymbolCounts joined = workspace.blockCounts;
    for (size_t i = 0; i < joined.size(); i++) joined[i] += workspace.segmentCounts[i];
    const uint32_t joinedBits = cpu.estimate(joined).symbolBits;
    if (joinedBits <= block_.estimatedBits + alone.symbolBits + alone.headerBits) {
      workspace.blockCounts = joined;
      block_ = {block_.tokens + tokens, block_.span + span, joinedBits};
      return;
    }
    const Token* segment = &workspace.tokens[block_.tokens];
    closeBlock(at_.parsed - span, false, output);
    std::memmove(workspace.tokens.data(), segment, tokens * sizeof(Token));
  }
  workspace.blockCounts = workspace.segmentCounts;
  block_ = {tokens, span, alone.symbolBits};
}

void Deflater::closeBlock(uint32_t end, bool isFinal, MutableBytes& output) {
  Workspace& workspace = *workspace_;
  const BlockSink::Contents contents = {
      .tokens = {workspace.tokens.data(), block_.tokens},
      .source =
          block_.span <= end ? workspace.window().first(end).last(block_.span) : MutableBytes(),
      .isFinal = isFinal,
  };
  sink_.writeBlock(contents, workspace.blockCounts, workspace, output);
  block_ = {};
}

}  // namespace quickflate::fast
