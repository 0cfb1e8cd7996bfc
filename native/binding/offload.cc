#include "binding/offload.h"

namespace quickflate::binding {

void Offload::SlotList::append(SlotList other) {
  (last != nullptr ? last->nextInBatch : first) = other.first;
  last = other.last;
}

Offload::~Offload() {
  isEnding_ = true;
  std::unique_lock lock(mutex_);
  batchEnded_.wait(lock, [this] { return batchesOnPool_ == 0; });
}

void Offload::add(Napi::Env env, Slot& slot, Bytes input, const Session::Step& step) {
  loop_.requireConnection(env);
  slot.input = HeapBytes::copyOf(input);
  slot.step = step;
  slot.isOnPool = true;
  slot.nextInBatch = nullptr;
  open_.append({&slot, &slot});
  loop_.hold(env);
}

void Offload::dispatch() {
  if (open_.first == nullptr) return;
  const SlotList batch = open_;
  {
    const std::lock_guard lock(mutex_);
    batchesOnPool_++;
  }
  const bool isPosted = threads_.post([this, batch] { runBatch(batch); });
  open_ = {};
  // Where no thread can be had, the work is still done.
  if (!isPosted) runBatch(batch);
}

Slot* Offload::collect(Napi::Env env) {
  if (collecting_.first == nullptr) {
    const std::lock_guard lock(mutex_);
    collecting_ = std::exchange(done_, {});
  }
  Slot* slot = collecting_.first;
  if (slot == nullptr) return nullptr;
  collecting_.first = slot->nextInBatch;
  slot->isOnPool = false;
  slot->input = {};
  loop_.release(env);
  return slot;
}

void Offload::runBatch(SlotList batch) noexcept {
  for (Slot* slot = batch.first; slot != nullptr && !isEnding_; slot = slot->nextInBatch) {
    Bytes input = slot->input.bytes();
    slot->result = slot->session.run(input, slot->step);
    slot->consumed = slot->input.size() - input.size();
    slot->session.output().compact();
  }
  // Held to the end, as the destructor may go on as soon as it is not.
  const std::lock_guard lock(mutex_);
  // JavaScript collects until nothing is left, so one call covers the batches that join this one.
  if (done_.first == nullptr) loop_.notify();
  done_.append(batch);
  if (--batchesOnPool_ == 0) batchEnded_.notify_one();
}

}  // namespace quickflate::binding
