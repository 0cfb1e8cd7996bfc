#include "zlib/library.h"

#include <optional>

#include "zlib/self_contained.h"

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

namespace quickflate::zlib {
namespace {

#ifdef _WIN32

void* openSystem() { return nullptr; }
void* openRuntime() { return GetModuleHandleW(nullptr); }
void* findSymbol(void* module, const char* name) {
  return reinterpret_cast<void*>(GetProcAddress(static_cast<HMODULE>(module), name));
}

#else

void* openSystem() {
#if defined(__APPLE__)
  // Two-level namespaces keep the library's inner calls inside it.
  return dlopen("/usr/lib/libz.1.dylib", RTLD_NOW | RTLD_LOCAL);
#else
  int flags = RTLD_NOW | RTLD_LOCAL;
#ifdef RTLD_DEEPBIND
  // Without this the library's inner calls bind to Node's copy, and crash. Sanitizers end the
  // process when they see it.
  if (dlsym(RTLD_DEFAULT, "__sanitizer_set_report_path") == nullptr) flags |= RTLD_DEEPBIND;
#endif
  void* const system = dlopen("libz.so.1", flags);
  // The flags do nothing to a library that was already loaded, so only its bindings can tell.
  if (system == nullptr || isSelfContained(system)) return system;
  dlclose(system);
  return nullptr;
#endif
}

void* openRuntime() { return dlopen(nullptr, RTLD_NOW); }
void* findSymbol(void* module, const char* name) { return dlsym(module, name); }

#endif

std::optional<Library> bindAll(void* module, bool isSystem) {
  if (module == nullptr) return std::nullopt;
  Library table{};
  table.isSystem = isSystem;
  const auto bind = [module]<class Function>(Function& entry, const char* name) {
    entry = reinterpret_cast<Function>(findSymbol(module, name));
    return entry != nullptr;
  };
  const bool isComplete =
      bind(table.version, "zlibVersion") && bind(table.deflateInit, "deflateInit2_") &&
      bind(table.deflate, "deflate") && bind(table.deflateReset, "deflateReset") &&
      bind(table.deflateParams, "deflateParams") &&
      bind(table.deflateSetDictionary, "deflateSetDictionary") &&
      bind(table.deflateEnd, "deflateEnd") && bind(table.inflateInit, "inflateInit2_") &&
      bind(table.inflate, "inflate") && bind(table.inflateReset, "inflateReset2") &&
      bind(table.inflateSetDictionary, "inflateSetDictionary") &&
      bind(table.inflateEnd, "inflateEnd");
  // Only the major version that `Stream` describes.
  if (!isComplete || table.version()[0] != '1') return std::nullopt;
  return table;
}

}  // namespace

const Library* library() {
  static const std::optional<Library> loaded = [] {
    const std::optional<Library> system = bindAll(openSystem(), true);
    return system ? system : bindAll(openRuntime(), false);
  }();
  return loaded ? &*loaded : nullptr;
}

}  // namespace quickflate::zlib
