// Linked into the prebuilds only. A static libgcc that was built on glibc 2.35 or later finds
// unwind tables with _dl_find_object, and the linker's --wrap sends those calls here instead.
#include <dlfcn.h>
#include <link.h>

#include <cstdint>
#include <span>

#ifdef DLFO_EH_SEGMENT_TYPE

static_assert(DLFO_STRUCT_HAS_EH_DBASE == 0, "the unwinder would read a second field");

namespace {

struct Search {
  uintptr_t address;
  uintptr_t unwindTable;
};

int visitObject(dl_phdr_info* object, size_t /*size*/, void* data) {
  auto& search = *static_cast<Search*>(data);
  bool holdsAddress = false;
  search.unwindTable = 0;
  for (const auto& segment : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
    const uintptr_t start = object->dlpi_addr + segment.p_vaddr;
    if (segment.p_type == DLFO_EH_SEGMENT_TYPE) search.unwindTable = start;
    if (segment.p_type == PT_LOAD && search.address - start < segment.p_memsz) holdsAddress = true;
  }
  return holdsAddress ? 1 : 0;
}

}  // namespace

int findObject(void* address, dl_find_object* result) asm("__wrap__dl_find_object");

int findObject(void* address, dl_find_object* result) {
  Search search{reinterpret_cast<uintptr_t>(address), 0};
  if (dl_iterate_phdr(visitObject, &search) == 0) return -1;
  *result = {};
  // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as numbers.
  result->dlfo_eh_frame = reinterpret_cast<void*>(search.unwindTable);
  return 0;
}

#endif
