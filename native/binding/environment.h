#pragma once

#include "binding/offload.h"
#include "binding/settings_reader.h"

namespace quickflate::binding {

// The state of one load of the package, and the functions that lib/binding/native.ts declares on
// it.
class Environment {
 public:
  explicit Environment(Engines& engines)
      : engines_(engines), sessions_(engines), offload_(engines.threads(), loop_) {}

  // Frees all that it can, once JavaScript has dropped this load. Calls remain safe.
  void retire(Napi::Env env);

  napi_value open(Call& call);
  napi_value run(Call& call);
  napi_value runAll(Call& call);
  napi_value outcome(Call& call);
  napi_value runInto(Call& call);
  napi_value take(Call& call);
  napi_value skip(Call& call);
  napi_value place(Call& call);
  napi_value setParams(Call& call);
  napi_value header(Call& call);
  napi_value reset(Call& call);
  napi_value rewind(Call& call);
  napi_value close(Call& call);
  napi_value connect(Call& call);
  napi_value wake(Call& call);
  napi_value hasTime(Call& call);
  napi_value submit(Call& call);
  napi_value dispatch(Call& call);
  napi_value collect(Call& call);
  napi_value counters(Call& call);

 private:
  Slot& openSlot(Call& call);

  Engines& engines_;
  EventLoop loop_;
  SessionTable sessions_;
  SettingsReader settings_;
  // Last, so that the pool has let go of the others before they end.
  Offload offload_;
};

}  // namespace quickflate::binding
