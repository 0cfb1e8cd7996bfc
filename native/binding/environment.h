#pragma once

#include "binding/offload.h"
#include "binding/settings_reader.h"

namespace quickflate::binding {

// The state of one load of the package, and the functions that lib/native.ts declares on it.
class Environment {
 public:
  explicit Environment(unsigned maxThreads) : engines_(maxThreads) {}
  Environment(const Environment&) = delete;
  Environment& operator=(const Environment&) = delete;
  ~Environment() { engines_.threads().shutDown(); }

  napi_value open(Call& call);
  napi_value run(Call& call);
  napi_value runOnce(Call& call);
  napi_value runInto(Call& call);
  napi_value take(Call& call);
  napi_value setParams(Call& call);
  napi_value header(Call& call);
  napi_value reset(Call& call);
  napi_value close(Call& call);
  napi_value sweep(Call& call);
  napi_value connect(Call& call);
  napi_value submit(Call& call);
  napi_value dispatch(Call& call);
  napi_value collect(Call& call);

 private:
  Slot& openSlot(Call& call);

  Engines engines_;
  SessionTable sessions_{engines_};
  SettingsReader settings_;
  Offload offload_{engines_.threads()};
};

}  // namespace quickflate::binding
