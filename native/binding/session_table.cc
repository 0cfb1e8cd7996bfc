#include "binding/session_table.h"

#include <algorithm>

namespace quickflate::binding {
namespace {

constexpr size_t kMaxWarmEncoders = 64;
constexpr std::chrono::seconds kSweepInterval{1};
// Closed slots are kept for reuse up to this many.
constexpr size_t kMaxSpareSlots = 256;

void reportMemory(Napi::Env env, Slot& slot, size_t bytes) {
  if (bytes == slot.reportedMemory) return;
  const int64_t change = static_cast<int64_t>(bytes) - static_cast<int64_t>(slot.reportedMemory);
  slot.reportedMemory = bytes;
  int64_t total = 0;
  napi_adjust_external_memory(env, change, &total);
}

}  // namespace

void SessionTable::silence() {
  if (sweeper_) sweeper_->silence();
}

void SessionTable::connect(Napi::Env env) {
  sweeper_ = Doorbell::install(env, [this](Napi::Env now) { sweep(now); });
}

void SessionTable::disconnect(Napi::Env env) {
  if (sweeper_) sweeper_->remove();
  for (const std::unique_ptr<Slot>& slot : slots_) {
    if (!slot) continue;
    reportMemory(env, *slot, 0);
    setParked(*slot, false);
  }
  warm_.clear();
  slots_.clear();
  freeHandles_.clear();
}

Slot& SessionTable::open(Settings settings, uint64_t maxOutput) {
  if (freeHandles_.empty()) {
    // With this room, nothing after opening can fail for want of memory.
    warm_.reserve(kMaxWarmEncoders + 1);
    freeHandles_.reserve(std::bit_ceil(slots_.size() + 1));
    slots_.emplace_back();
    freeHandles_.push_back(static_cast<uint32_t>(slots_.size() - 1));
  }
  const uint32_t handle = freeHandles_.back();
  if (!slots_[handle]) slots_[handle] = std::make_unique<Slot>(engines_, handle);
  freeHandles_.pop_back();
  Slot& slot = *slots_[handle];
  slot.session.open(std::move(settings), maxOutput);
  slot.isOpen = true;
  slot.counted = {};
  return slot;
}

Slot& SessionTable::find(Call& call) {
  const uint64_t handle = call.integer(kMaxSafeInteger);
  Slot* slot = handle < slots_.size() ? slots_[static_cast<size_t>(handle)].get() : nullptr;
  if (slot == nullptr || !slot->isOpen) throw Napi::Error::New(call.env(), "The session is closed");
  if (slot->isOnPool) throw Napi::Error::New(call.env(), "The session is busy");
  return *slot;
}

void SessionTable::close(Napi::Env env, Slot& slot) {
  // Only a slot that was touched has reported memory or can be warm.
  if (slot.reportedMemory > 0) std::erase(warm_, &slot);
  reportMemory(env, slot, 0);
  setParked(slot, false);
  slot.session.open({}, 0);
  slot.isOpen = false;
  freeHandles_.push_back(slot.handle);
  if (freeHandles_.size() > kMaxSpareSlots) slots_[slot.handle].reset();
}

void SessionTable::touch(Napi::Env env, Slot& slot) {
  reportMemory(env, slot, slot.session.memoryUse());
  if (!slot.session.settings().compress) return;
  slot.wasUsedSinceSweep = true;
  setParked(slot, false);
  planSweep();
  if (!warm_.empty() && warm_.back() == &slot) return;
  std::erase(warm_, &slot);
  warm_.push_back(&slot);
  if (warm_.size() > kMaxWarmEncoders) {
    // Parking the longest idle would park every stream of a round robin just before its turn. This
    // way most stay warm, the rest share memory that is still in cache, and `sweep` finds the idle.
    const auto previous = warm_.end() - 2;
    park(env, **previous);
    warm_.erase(previous);
  }
}

void SessionTable::count(Slot& slot) {
  const Session& session = slot.session;
  const bool compresses = session.settings().compress;
  const auto advance = [this](Counters::Field field, uint64_t& counted, uint64_t done) {
    if (done > counted)
      counters_.add(field, static_cast<int64_t>(done - std::exchange(counted, done)));
  };
  if (!std::exchange(slot.counted.job, true))
    counters_.add(compresses ? Counters::kCompressJobs : Counters::kDecompressJobs, 1);
  advance(compresses ? Counters::kCompressIn : Counters::kDecompressIn, slot.counted.input,
          session.consumed());
  advance(compresses ? Counters::kCompressOut : Counters::kDecompressOut, slot.counted.output,
          session.produced());
}

// On the pool's clock, as test runners replace JavaScript's timers.
void SessionTable::planSweep() {
  if (isSweepPlanned_ || !sweeper_) return;
  isSweepPlanned_ = engines_.threads().post([bell = sweeper_] { bell->ring(); }, kSweepInterval);
}

void SessionTable::sweep(Napi::Env env) {
  isSweepPlanned_ = false;
  std::erase_if(warm_, [&](Slot* slot) {
    if (std::exchange(slot->wasUsedSinceSweep, false)) return false;
    park(env, *slot);
    return true;
  });
  if (!warm_.empty()) planSweep();
}

void SessionTable::park(Napi::Env env, Slot& slot) {
  // One that is on the pool is not idle, and is touched again when it comes back.
  if (slot.isOnPool) return;
  const size_t before = slot.session.memoryUse();
  slot.session.park();
  reportMemory(env, slot, slot.session.memoryUse());
  if (slot.reportedMemory < before) setParked(slot, true);
}

void SessionTable::setParked(Slot& slot, bool isParked) {
  if (std::exchange(slot.isParked, isParked) != isParked)
    counters_.add(Counters::kParked, isParked ? 1 : -1);
}

}  // namespace quickflate::binding
