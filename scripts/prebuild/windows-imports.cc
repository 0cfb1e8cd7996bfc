// Linked into the Windows prebuilds only.
#ifdef _WIN32

#include <windows.h>

namespace {

FARPROC fromExecutable(const char* name) { return GetProcAddress(GetModuleHandleW(nullptr), name); }

}  // namespace

// An import table would name node.exe, and Electron, Bun and a renamed Node are called otherwise.
// Calls to an imported function go through a pointer of this name, so these take the table's place.
extern "C" {
#define NODE_API_FUNCTION(name) FARPROC __imp_##name = fromExecutable(#name);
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
