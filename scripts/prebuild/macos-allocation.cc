// Linked into the macOS prebuilds only. Zig's linker exports the C++ library's allocation functions
// whatever it is told, and the loader could then give them to other libraries. These stay hidden.
#include <algorithm>
#include <cstdlib>
#include <new>

#ifdef __APPLE__

void* operator new(std::size_t size, std::align_val_t alignment) {
  void* memory = nullptr;
  const std::size_t bytes = std::max(static_cast<std::size_t>(alignment), sizeof(void*));
  if (posix_memalign(&memory, bytes, std::max<std::size_t>(size, 1)) != 0) throw std::bad_alloc();
  return memory;
}

void* operator new(std::size_t size) {
  void* const memory = std::malloc(std::max<std::size_t>(size, 1));
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

void* operator new[](std::size_t size) { return operator new(size); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t, std::align_val_t) noexcept { std::free(memory); }
void operator delete[](void* memory) noexcept { std::free(memory); }
void operator delete[](void* memory, std::size_t) noexcept { std::free(memory); }

#endif
