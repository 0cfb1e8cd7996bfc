#pragma once

namespace quickflate::zlib {

// Whether every reference that a loaded ELF library makes to its own symbols is bound to them, and
// not to another library's symbols of the same name. False where that cannot be told.
bool isSelfContained(void* library);

}  // namespace quickflate::zlib
