#include "session/parallel_encoder.h"

#include <algorithm>
#include <atomic>
#include <new>

namespace quickflate {
namespace {

// With `rsyncable` only data that shrinks to very little fills a piece, and each costs it a header.
constexpr size_t pieceSizeOf(const Settings& settings) {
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

struct ParallelEncoder::Piece {
  explicit Piece(size_t size) : input(size), output(outputSizeFor(size)) {}

  HeapBytes input;
  HeapBytes output;
  size_t inputSize = 0;
  Settings settings;
  Flush flush = Flush::Sync;
  // Set by the thread that compresses the piece, and read only once `isDone` is.
  Result result;
  Bytes unread;
  std::atomic<bool> isDone = false;

  void compress(Engines& engines) noexcept {
    try {
      Io io = {input.bytes().first(inputSize), output.bytes()};
      result = engines.lease(settings)->run(io, flush);
      unread = output.bytes().first(output.size() - io.output.size());
      if (result.status == Status::OutputFull) result = {Status::UsageError, "stream error"};
    } catch (const std::bad_alloc&) {
      result = {Status::OutOfMemory};
    }
  }
};

// The pieces that wait for a thread. Pool tasks share it, so it outlives an abandoned encoder.
class ParallelEncoder::Crew : public std::enable_shared_from_this<Crew> {
 public:
  Crew(Engines& engines, unsigned size) : engines_(engines), size_(size) {}

  void add(std::shared_ptr<Piece> piece, bool wantsHelp) {
    const std::lock_guard lock(mutex_);
    waiting_.push_back(std::move(piece));
    if (wantsHelp) recruit();
  }

  // Works while it waits, so a caller that is itself on the pool cannot deadlock it.
  void await(const Piece& piece) {
    std::unique_lock lock(mutex_);
    while (!piece.isDone) {
      if (!compressNext(lock)) progress_.wait(lock);
    }
    recruit();
  }

  void cancel() noexcept {
    const std::lock_guard lock(mutex_);
    waiting_.clear();
  }

 private:
  // Each task takes one piece and then queues anew, which lets other jobs in between.
  void recruit() noexcept {
    if (posted_ >= waiting_.size() || posted_ + working_ >= size_) return;
    // If it cannot be posted, whoever awaits the piece compresses it.
    if (engines_.threads().post([self = shared_from_this()] { self->help(); })) posted_++;
  }

  void help() {
    std::unique_lock lock(mutex_);
    posted_--;
    compressNext(lock);
    recruit();
  }

  bool compressNext(std::unique_lock<std::mutex>& lock) {
    if (waiting_.empty() || working_ >= size_) return false;
    const std::shared_ptr<Piece> piece = std::move(waiting_.front());
    waiting_.pop_front();
    working_++;
    recruit();
    lock.unlock();
    piece->compress(engines_);
    lock.lock();
    working_--;
    piece->isDone = true;
    progress_.notify_all();
    return true;
  }

  Engines& engines_;
  const size_t size_;
  std::mutex mutex_;
  std::condition_variable progress_;
  std::deque<std::shared_ptr<Piece>> waiting_;
  size_t posted_ = 0;
  size_t working_ = 0;
};

void ParallelEncoder::start(const Settings& settings) {
  stop();
  const unsigned threads = std::min(settings.threads, engines_.threads().maxThreads());
  settings_ = settings;
  maxInFlight_ = size_t{3} * threads;
  crew_ = std::make_shared<Crew>(engines_, threads);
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
  if (finished_ || flush == Flush::Full) {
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
