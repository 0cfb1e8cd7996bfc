#include "binding/process_state.h"

#include <algorithm>

#include "session/processors.h"

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

namespace quickflate::binding {
namespace {

// Node unloads a worker's addons when it ends, which would take the code from under idle threads.
void keepAddonLoaded() {
  static const char inAddon = 0;
#ifdef _WIN32
  HMODULE module = nullptr;
  GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     &inAddon, &module);
#else
  Dl_info info;
  if (dladdr(&inAddon, &info) != 0) dlopen(info.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
#endif
}

}  // namespace

unsigned processorsAtStart() {
  static const unsigned count = usableProcessors();
  return count;
}

Engines& processEngines(unsigned threadLimit) {
  // Never destroyed, as threads may still be at work while the process exits.
  static Engines* const engines = [threadLimit] {
    keepAddonLoaded();
    // At least two, so that one long step never holds up all others.
    return new Engines(threadLimit > 0 ? threadLimit : std::max(processorsAtStart(), 2U));
  }();
  return *engines;
}

}  // namespace quickflate::binding
