#include "session/parallel_encoder.h"

#include <algorithm>
#include <new>

#include "session/bgzf.h"

namespace quickflate {
namespace {

// With `rsyncable` only data that shrinks to very little fills a piece, and each costs it a header.
constexpr size_t pieceSizeOf(const Settings& settings) {
  if (settings.bgzf) return 4 * bgzf::kMemberInput;
  return (settings.rsyncable ? 1024 : 256) * kKiB;
}
// Above zlib's bound for any settings, which is just over nine eighths.
constexpr size_t outputSizeFor(size_t pieceSize) { return pieceSize + pieceSize / 4; }
// A caller that may not wait still compresses a lone piece of up to this size itself.
constexpr size_t kSmallPiece = 64 * kKiB;

// A copy of `history` for a raw stream to start from, or null if it is empty.
std::shared_ptr<const Dictionary> dictionaryOf(Bytes history) {
  if (history.empty()) return nullptr;
  return std::make_shared<const Dictionary>(Dictionary{HeapBytes::copyOf(history)});
}

}  // namespace

struct ParallelEncoder::Piece final : Crew::Share {
  explicit Piece(size_t size) : input(size), output(outputSizeFor(size)) {}

  HeapBytes input;
  HeapBytes output;
  size_t inputSize = 0;
  Settings settings;
  Flush flush = Flush::Sync;
  Result result;
  Bytes unread;

  void work(Engines& engines) noexcept override {
    try {
      Io io = {input.bytes().first(inputSize), output.bytes()};
      result = settings.bgzf ? bgzf::write(engines, settings, io, flush == Flush::Finish)
                             : engines.lease(settings)->run(io, flush);
      unread = output.bytes().first(output.size() - io.output.size());
      if (result.status == Status::OutputFull) result = {Status::UsageError, "stream error"};
    } catch (const std::bad_alloc&) {
      result = {Status::OutOfMemory};
    }
  }
};

void ParallelEncoder::start(const Settings& settings) {
  stop();
  settings_ = settings;
  crew_ = std::make_shared<Crew>(engines_, settings.threads);
  maxInFlight_ = 3 * crew_->size();
  cuts_ = settings.rsyncable ? std::make_unique<ContentCuts>() : nullptr;
  flushes_ = {};
  finished_ = isAtCut_ = false;
}

Result ParallelEncoder::run(Io& io, Flush flush) {
  for (;;) {
    while (!inFlight_.empty() && inFlight_.front()->isDone) {
      Piece& piece = *inFlight_.front();
      if (isError(piece.result.status)) return piece.result;
      transfer(piece.unread, io.output);
      if (!piece.unread.empty()) return {Status::OutputFull};
      spare_.push_back(std::move(inFlight_.front()));
      inFlight_.pop_front();
    }

    fill(io);
    const bool mustSubmit = !io.input.empty() || (flushes_.isDue(flush) && !finished_);
    if (mustSubmit && inFlight_.size() < maxInFlight_) {
      submit(io.input.empty() ? flush : Flush::None);
    } else if (mustSubmit || (flush != Flush::None && !inFlight_.empty())) {
      const bool isQuick = inFlight_.size() == 1 && inFlight_.front()->inputSize <= kSmallPiece;
      if (!io.mayWait && !isQuick) return {Status::WouldWait};
      crew_->await(*inFlight_.front());
    } else {
      flushes_.completed(flush);
      return {finished_ ? Status::End : Status::NeedInput};
    }
  }
}

void ParallelEncoder::setParams(int level, int strategy) {
  settings_.level = level;
  settings_.strategy = strategy;
}

void ParallelEncoder::stop() noexcept {
  if (crew_) crew_->cancel();
  crew_.reset();
  filling_.reset();
  inFlight_.clear();
  spare_.clear();
}

size_t ParallelEncoder::memoryUse() const {
  const size_t pieces = inFlight_.size() + spare_.size() + (filling_ ? 1 : 0);
  const size_t size = pieceSizeOf(settings_);
  return kMaxWindow + pieces * (size + outputSizeFor(size));
}

void ParallelEncoder::fill(Io& io) {
  if (io.input.empty() || isAtCut_) return;
  if (!filling_) filling_ = freshPiece();
  MutableBytes room = filling_->input.bytes().subspan(filling_->inputSize);
  if (const auto cut = cuts_ ? cuts_->next(io.input.first(std::min(io.input.size(), room.size())))
                             : std::nullopt) {
    room = room.first(*cut);
    isAtCut_ = true;
  }
  filling_->inputSize += io.takeInto(room);
  flushes_.sawInput();
}

// Sends off the piece being filled: because of `flush`, or if that is None, because it is full or
// at a cut.
void ParallelEncoder::submit(Flush flush) {
  std::shared_ptr<Piece> piece = filling_ ? std::move(filling_) : freshPiece();
  isAtCut_ = false;
  finished_ = flush == Flush::Finish;
  flushes_.completed(flush);
  piece->settings = settings_;
  piece->flush = finished_ ? Flush::Finish : Flush::Sync;

  const Bytes input = piece->input.bytes().first(piece->inputSize);
  if (finished_ || flush == Flush::Full || settings_.bgzf) {
    settings_.dictionary.reset();
  } else if (input.size() >= kMaxWindow || !settings_.dictionary) {
    settings_.dictionary = dictionaryOf(input.last(std::min(input.size(), kMaxWindow)));
  } else {
    const Bytes older = settings_.dictionary->content.bytes();
    const Bytes kept = older.last(std::min(older.size(), kMaxWindow - input.size()));
    std::vector<uint8_t> window(kept.begin(), kept.end());
    window.insert(window.end(), input.begin(), input.end());
    settings_.dictionary = dictionaryOf(window);
  }

  // A flush is about to wait for a lone piece, and so compresses it sooner than a helper could.
  const bool wantsHelp = flush == Flush::None || !inFlight_.empty();
  inFlight_.push_back(piece);
  crew_->add(std::move(piece), wantsHelp);
}

std::shared_ptr<ParallelEncoder::Piece> ParallelEncoder::freshPiece() {
  if (spare_.empty()) return std::make_shared<Piece>(pieceSizeOf(settings_));
  std::shared_ptr<Piece> piece = std::move(spare_.back());
  spare_.pop_back();
  piece->inputSize = 0;
  piece->isDone = false;
  return piece;
}

}  // namespace quickflate
