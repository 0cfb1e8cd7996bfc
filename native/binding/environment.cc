#include "binding/environment.h"

#include <algorithm>
#include <limits>

#include "binding/pure_functions.h"
#include "common/pages.h"

namespace quickflate::binding {
namespace {

// lib/binding/native.ts mirrors this layout.
enum ReportField : uint8_t {
  kStatus,
  kConsumed,
  kPlaced,
  kWaiting,
  kHandle,
  kHasHeader,
  kMicroseconds,
  kReportSize
};
constexpr double kNoHandle = -1;
// Larger results get a buffer of their own.
constexpr size_t kMaxSlabResult = 16 * kKiB;

// Where the outcome of a step goes: three arguments.
struct Destination {
  explicit Destination(Call& call) : slab(call.bytesFrom()), report(call.numbers(kReportSize)) {}

  MutableBytes slab;
  double* report;
};

Session::Step readStep(Call& call) {
  Session::Step step;
  step.flush = static_cast<Flush>(call.integer(static_cast<uint64_t>(Flush::Block)));
  step.outputBudget = static_cast<size_t>(
      std::min<uint64_t>(call.integer(kMaxSafeInteger), std::numeric_limits<size_t>::max()));
  step.mayWait = call.boolean();
  return step;
}

void fillReport(Slot& slot, Status status, size_t consumed, size_t placed, double* report) {
  report[kStatus] = static_cast<double>(status);
  report[kConsumed] = static_cast<double>(consumed);
  report[kPlaced] = static_cast<double>(placed);
  report[kWaiting] = static_cast<double>(slot.session.output().size());
  report[kHandle] = slot.handle;
  report[kHasHeader] = slot.session.header() != nullptr ? 1 : 0;
  report[kMicroseconds] = slot.session.lastStepTime().count();
}

bool fitsIn(MutableBytes slab, const Output& output) {
  return output.size() <= std::min(slab.size(), kMaxSlabResult);
}

// A slab's next part is seldom in the cache, and the call would end by waiting for it.
void prefetchResult(MutableBytes slab, Bytes input) {
  constexpr size_t kCacheLine = 64;
  const size_t likelySize = std::min(2 * input.size(), kKiB);
  for (size_t i = 0; i < likelySize; i += kCacheLine) prefetchAfter(slab.data(), i);
}

// Fills in the report, and moves a small output into the slab.
void deliver(Slot& slot, Status status, size_t consumed, const Destination& to) {
  Output& output = slot.session.output();
  fillReport(slot, status, consumed, fitsIn(to.slab, output) ? output.take(to.slab) : 0, to.report);
}

napi_value messageOf(Napi::Env env, const Result& result) {
  return result.message != nullptr ? napi_value{Napi::String::New(env, result.message)} : nullptr;
}

}  // namespace

void Environment::retire(Napi::Env env) {
  if (loop_.isHeld()) return;
  loop_.disconnect(env);
  sessions_.disconnect(env);
  settings_ = {};
}

Slot& Environment::openSlot(Call& call) {
  const uint64_t maxOutput = call.integer(kMaxSafeInteger);
  return sessions_.open(settings_.read(call), maxOutput);
}

napi_value Environment::open(Call& call) {
  return Napi::Number::New(call.env(), openSlot(call).handle);
}

napi_value Environment::run(Call& call) {
  const Bytes input = call.range();
  const Session::Step step = readStep(call);
  const Destination to(call);
  Slot& slot = sessions_.find(call);
  Bytes unread = input;
  const Result result = slot.session.run(unread, step);
  deliver(slot, result.status, input.size() - unread.size(), to);
  sessions_.count(slot);
  sessions_.touch(call.env(), slot);
  return messageOf(call.env(), result);
}

napi_value Environment::runAll(Call& call) {
  const Bytes input = call.range();
  const MutableBytes slab = call.bytesFrom();
  Slot& slot = openSlot(call);
  prefetchResult(slab, input);
  Bytes unread = input;
  slot.result = slot.session.run(unread, {Flush::Finish, std::numeric_limits<size_t>::max()});
  slot.consumed = input.size() - unread.size();
  sessions_.count(slot);
  Output& output = slot.session.output();
  if (slot.result.status != Status::End || !unread.empty() || !fitsIn(slab, output)) {
    return Napi::Number::New(call.env(), -1.0 - slot.handle);
  }
  const size_t size = output.take(slab);
  sessions_.close(call.env(), slot);
  return Napi::Number::New(call.env(), static_cast<double>(size));
}

napi_value Environment::outcome(Call& call) {
  const Destination to(call);
  Slot& slot = sessions_.find(call);
  deliver(slot, slot.result.status, slot.consumed, to);
  return messageOf(call.env(), slot.result);
}

napi_value Environment::runInto(Call& call) {
  const Bytes input = call.bytes();
  const MutableBytes target = call.bytes();
  double* const report = call.numbers(kReportSize);
  Slot& slot = openSlot(call);
  Bytes unread = input;
  MutableBytes room = target;
  const Result result = slot.session.runInto(unread, room);
  sessions_.count(slot);
  fillReport(slot, result.status, input.size() - unread.size(), target.size() - room.size(),
             report);
  if (result.status == Status::End) {
    report[kHandle] = kNoHandle;
    sessions_.close(call.env(), slot);
  }
  return messageOf(call.env(), result);
}

napi_value Environment::take(Call& call) {
  Slot& slot = sessions_.find(call);
  Output& output = slot.session.output();
  const MutableBytes target = call.bytesFrom();
  const auto length = static_cast<size_t>(call.integer(target.size()));
  preferHugePages(target.first(std::min(target.size(), output.size())));
  const size_t taken = output.take(target.first(length));
  if (slot.reportedMemory > 0) sessions_.touch(call.env(), slot);
  return Napi::Number::New(call.env(), static_cast<double>(taken));
}

napi_value Environment::skip(Call& call) {
  Output& output = sessions_.find(call).session.output();
  output.skip(static_cast<size_t>(call.integer(output.size())));
  return nullptr;
}

// lib/session/place.ts mirrors the order.
napi_value Environment::place(Call& call) {
  const Decompressor& decompressor = sessions_.find(call).session.decompressor();
  const Place now = decompressor.place();
  const Place end = decompressor.resumedEnd().value_or(Place());
  const std::array<uint64_t, 10> fields = {static_cast<uint64_t>(now.part),
                                           now.heldBits,
                                           now.sum,
                                           now.size,
                                           decompressor.resumedEnd() ? 1U : 0U,
                                           end.sum,
                                           end.size,
                                           end.statedSum,
                                           end.statedSize,
                                           decompressor.memberEnd()};
  std::copy(fields.begin(), fields.end(), call.numbers(fields.size()));
  return nullptr;
}

napi_value Environment::setParams(Call& call) {
  Slot& slot = sessions_.find(call);
  const auto level = static_cast<int>(call.integer(9));
  slot.session.setParams(level, static_cast<int>(call.integer(kFixed)));
  sessions_.touch(call.env(), slot);
  return nullptr;
}

napi_value Environment::header(Call& call) {
  const fast::GzipHeader* header = sessions_.find(call).session.header();
  return header != nullptr ? headerToObject(call.env(), fast::GzipHeader(*header)) : nullptr;
}

napi_value Environment::reset(Call& call) {
  Slot& slot = sessions_.find(call);
  slot.session.reset();
  slot.counted = {};
  sessions_.touch(call.env(), slot);
  return nullptr;
}

napi_value Environment::rewind(Call& call) {
  Slot& slot = sessions_.find(call);
  slot.session.reset();
  sessions_.touch(call.env(), slot);
  return nullptr;
}

napi_value Environment::close(Call& call) {
  sessions_.close(call.env(), sessions_.find(call));
  return nullptr;
}

napi_value Environment::connect(Call& call) {
  const Napi::Function scheduler = call.function();
  // A thread-safe function keeps the asynchronous context that it is made in, with every
  // AsyncLocalStorage store. A callback without a context of its own runs in an empty one.
  Napi::Function::New(call.env(), [this](const Napi::CallbackInfo& info) {
    loop_.connect(info.Env(), info[0].As<Napi::Function>());
    sessions_.connect(info.Env());
  }).MakeCallback(Napi::Object::New(call.env()), {scheduler});
  // Hooks run in reverse, so no thread rings a bell that the runtime has begun to take down.
  const auto silence = [](void* self) {
    static_cast<Environment*>(self)->loop_.silence();
    static_cast<Environment*>(self)->sessions_.silence();
  };
  napi_add_env_cleanup_hook(call.env(), silence, this);
  return nullptr;
}

napi_value Environment::wake(Call& call) {
  loop_.wake(call.env());
  return nullptr;
}

napi_value Environment::hasTime(Call& call) {
  return Napi::Boolean::New(call.env(), loop_.hasTime());
}

napi_value Environment::submit(Call& call) {
  const Bytes input = call.range();
  const Session::Step step = readStep(call);
  offload_.add(call.env(), sessions_.find(call), input, step);
  return nullptr;
}

napi_value Environment::dispatch(Call& /*call*/) {
  offload_.dispatch();
  return nullptr;
}

napi_value Environment::collect(Call& call) {
  const Destination to(call);
  Slot* slot = offload_.collect(call.env());
  if (slot == nullptr) {
    to.report[kHandle] = kNoHandle;
    return nullptr;
  }
  sessions_.count(*slot);
  deliver(*slot, slot->result.status, slot->consumed, to);
  sessions_.touch(call.env(), *slot);
  return messageOf(call.env(), slot->result);
}

napi_value Environment::counters(Call& call) {
  const Counters::Sums sums = Counters::ofProcess();
  double* const end = std::copy(sums.begin(), sums.end(), call.numbers(sums.size() + 1));
  *end = static_cast<double>(engines_.threads().threadCount());
  return nullptr;
}

}  // namespace quickflate::binding
