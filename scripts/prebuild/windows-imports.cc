// Linked into the Windows prebuilds only.
#ifdef _WIN32

#include <windows.h>
// Only after <windows.h>.
#include <psapi.h>

#include <algorithm>
#include <array>

namespace {

// The executable, which is listed first, or the library that it has Node in.
HMODULE findHost() {
  std::array<HMODULE, 1024> modules{};
  DWORD bytes = 0;
  if (!K32EnumProcessModules(GetCurrentProcess(), modules.data(), sizeof modules, &bytes)) {
    modules[0] = GetModuleHandleW(nullptr);
  }
  const auto found = std::ranges::find_if(modules, [](HMODULE module) {
    return module != nullptr && GetProcAddress(module, "napi_create_function") != nullptr;
  });
  return found != modules.end() ? *found : nullptr;
}

const HMODULE host = findHost();

INT_PTR WINAPI missingFunction() {
  constexpr INT_PTR kGenericFailure = 9;
  return kGenericFailure;
}

FARPROC fromHost(const char* name) {
  const FARPROC function = host != nullptr ? GetProcAddress(host, name) : nullptr;
  return function != nullptr ? function : missingFunction;
}

}  // namespace

// Without Node-API no error can be thrown, but the load can fail.
extern "C" BOOL WINAPI DllMain(HINSTANCE, DWORD, LPVOID) { return host != nullptr; }

// An import table would name node.exe, and Electron, Bun and a renamed Node are called otherwise.
// Calls to an imported function go through a pointer of this name, so these take the table's place.
extern "C" {
#define NODE_API_FUNCTION(name) FARPROC __imp_##name = fromHost(#name);
#include "node-api-functions.inc"
}

// Zig brings slow versions of these, which it uses unless the C runtime's are asked for.
extern "C" {
extern void* __imp_memcpy;
extern void* __imp_memmove;
extern void* __imp_memset;
extern void* __imp_memcmp;
extern void* __imp_strlen;
[[gnu::used]] void** quickflateRuntimeImports[] = {&__imp_memcpy, &__imp_memmove, &__imp_memset,
                                                   &__imp_memcmp, &__imp_strlen};
}

#endif
