#include "session/session.h"

#include <algorithm>
#include <new>

#include "common/pages.h"
#include "session/bgzf.h"

namespace quickflate {

void Session::open(Settings settings, uint64_t maxOutput) noexcept {
  reset();
  settings_ = std::move(settings);
  maxOutput_ = maxOutput;
}

template <class Pump>
Result Session::guarded(const Bytes& input, Pump pump) noexcept {
  if (isError(last_.status)) return last_;
  const size_t given = input.size();
  try {
    if (!std::exchange(started_, true)) codec().start(settings_);
    last_ = pump();
  } catch (const std::bad_alloc&) {
    last_ = {Status::OutOfMemory};
  }
  consumed_ += given - input.size();
  if (last_.status >= Status::OutOfMemory || output_.size() == 0) output_.clear();
  return last_;
}

Result Session::run(Bytes& input, const Step& step) noexcept {
  using Clock = std::chrono::steady_clock;
  // An encoder may only copy a shorter one, or work off what it has gathered.
  constexpr size_t kMinTimedInput = 48 * kKiB;
  const bool isTimed = input.size() >= kMinTimedInput;
  const Clock::time_point start = isTimed ? Clock::now() : Clock::time_point();
  const Result result = guarded(input, [&] { return pump(input, step); });
  lastStepTime_ = isTimed ? Clock::now() - start : Microseconds();
  return result;
}

Result Session::runInto(Bytes& input, MutableBytes& target) noexcept {
  if (settings_.compress || started_) return {Status::UsageError, "stream error"};
  return guarded(input, [&] { return pumpInto(input, target); });
}

Result Session::pumpInto(Bytes& input, MutableBytes& target) {
  // A slice is still in cache when its checksum is taken. Threads need more to share, and each maps
  // the memory of its own members.
  const bool isShared = settings_.threads > 1 && bgzf::startsWithHeader(input);
  const size_t slice = isShared ? target.size() : 512 * kKiB;
  const MutableBytes whole = target.first(std::min<uint64_t>(target.size(), maxOutput_));
  preferHugePages(whole);
  Result result = {Status::OutputFull};
  for (size_t done = 0; result.status == Status::OutputFull && done < whole.size();) {
    // Without a dictionary, a decoder's history is the output before, so laying it there is
    // harmless.
    const MutableBytes lead = whole.first(settings_.dictionary ? 0 : done);
    Io io = {input, whole.subspan(done, std::min(slice, whole.size() - done)), true, lead};
    if (!isShared) prefault(io.output);
    result = codec().run(io, Flush::None);
    input = io.input;
    produced_ = done = static_cast<size_t>(io.output.data() - whole.data());
  }
  target = target.subspan(static_cast<size_t>(produced_));
  return result;
}

Result Session::pump(Bytes& input, const Step& step) {
  Result result = {Status::OutputFull};
  for (size_t budget = step.outputBudget; result.status == Status::OutputFull && budget > 0;) {
    // One byte past the limit is enough to show that it is exceeded.
    const MutableBytes whole = output_.room();
    const auto room = static_cast<size_t>(
        std::min<uint64_t>(std::min(whole.size(), budget), maxOutput_ - produced_ + 1));
    Io io = {input, whole.first(room), step.mayWait, output_.lead()};
    result = codec().run(io, step.flush);
    input = io.input;
    const size_t produced = room - io.output.size();
    output_.commit(produced);
    budget -= produced;
    produced_ += produced;
    if (produced_ > maxOutput_) return {Status::OutputLimit};
  }
  if (settings_.compress && result.status == Status::End && !input.empty()) {
    return {Status::UsageError, "stream error"};
  }
  return result;
}

void Session::setParams(int level, int strategy) noexcept {
  if (!settings_.compress) return;
  settings_.level = level;
  settings_.strategy = strategy;
  if (!started_ || isError(last_.status)) return;
  if (last_.status != Status::NeedInput && last_.status != Status::End) {
    last_ = {Status::UsageError, "stream error"};
    return;
  }
  try {
    compressor_.setParams(level, strategy);
  } catch (const std::bad_alloc&) {
    last_ = {Status::OutOfMemory};
  }
}

void Session::park() noexcept {
  if (!started_ || isError(last_.status)) return;
  try {
    codec().park();
  } catch (const std::bad_alloc&) {
    // The codec is unchanged, only no smaller.
  }
}

void Session::reset() noexcept {
  if (started_) codec().stop();
  output_.clear();
  consumed_ = produced_ = 0;
  started_ = false;
  last_ = {};
}

size_t Session::memoryUse() const {
  const size_t dictionary = settings_.dictionary ? settings_.dictionary->content.size() : 0;
  return sizeof(Session) + dictionary + compressor_.memoryUse() + decompressor_.memoryUse() +
         output_.size();
}

}  // namespace quickflate
