#pragma once

#include <vector>

#include "binding/call.h"
#include "binding/counters.h"
#include "binding/doorbell.h"
#include "session/session.h"

namespace quickflate::binding {

struct Slot {
  Slot(Engines& engines, uint32_t index) : session(engines), handle(index) {}

  Session session;
  const uint32_t handle;
  bool isOpen = false;
  // While set, everything but these flags belongs to a pool thread.
  bool isOnPool = false;
  bool wasUsedSinceSweep = false;
  bool isParked = false;
  size_t reportedMemory = 0;
  // How much of its stream is in the counters. Steps that are done again add nothing.
  struct {
    bool job = false;
    uint64_t input = 0;
    uint64_t output = 0;
  } counted;

  // A step for the pool. Its input is a copy, as JavaScript may free the original at any time.
  HeapBytes input;
  Session::Step step;
  // Of a step that is reported later: one on the pool, or that of `runAll`.
  Result result;
  size_t consumed = 0;
  Slot* nextInBatch = nullptr;
};

// The sessions of one environment. JavaScript names them by number, which costs no object and no
// finalizer. For the main thread only.
class SessionTable {
 public:
  explicit SessionTable(Engines& engines) : engines_(engines) {}

  // Starts to park idle encoders.
  void connect(Napi::Env env);
  void silence();
  // Stops that, and closes every session. None may be on the pool.
  void disconnect(Napi::Env env);

  Slot& open(Settings settings, uint64_t maxOutput);
  // Takes a handle from `call`. Throws unless its session is open and not on the pool.
  Slot& find(Call& call);
  void close(Napi::Env env, Slot& slot);

  // Call after anything that may have changed what the session holds. Tells V8, and parks
  // another encoder if too many hold their tables.
  void touch(Napi::Env env, Slot& slot);
  // Call after each step.
  void count(Slot& slot);

 private:
  void planSweep();
  // Parks the encoders that were not used since the last sweep.
  void sweep(Napi::Env env);
  void park(Napi::Env env, Slot& slot);
  void setParked(Slot& slot, bool isParked);

  Engines& engines_;
  Counters counters_;
  std::vector<std::unique_ptr<Slot>> slots_;
  std::vector<uint32_t> freeHandles_;
  // Encoders that may hold their tables, the last used at the end.
  std::vector<Slot*> warm_;
  std::shared_ptr<Doorbell> sweeper_;
  bool isSweepPlanned_ = false;
};

}  // namespace quickflate::binding
