#include "zlib/self_contained.h"

#if defined(__linux__) && defined(__LP64__)

#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <span>

#include "common/bytes.h"

namespace quickflate::zlib {
namespace {

class DynamicSection {
 public:
  explicit DynamicSection(const link_map& map) : base_(map.l_addr), entries_(map.l_ld) {}

  // Zero if it is absent.
  [[nodiscard]] uint64_t value(int64_t tag) const {
    const Elf64_Dyn* entry = entries_;
    while (entry->d_tag != DT_NULL && entry->d_tag != tag) entry++;
    return entry->d_tag == tag ? entry->d_un.d_val : 0;
  }

  template <class Item>
  [[nodiscard]] const Item* at(uint64_t offset) const {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the loader gives addresses as integers.
    return reinterpret_cast<const Item*>(base_ + offset);
  }

  // glibc has made these addresses absolute on most processors, and musl never does.
  template <class Item>
  [[nodiscard]] const Item* table(int64_t tag) const {
    const uint64_t address = value(tag);
    return at<Item>(address >= base_ ? address - base_ : address);
  }

  [[nodiscard]] std::span<const Elf64_Rela> relocations(int64_t tag, int64_t sizeTag) const {
    return {table<Elf64_Rela>(tag), value(sizeTag) / sizeof(Elf64_Rela)};
  }

 private:
  uint64_t base_;
  const Elf64_Dyn* entries_;
};

}  // namespace

bool isSelfContained(void* library) {
  const link_map* map = nullptr;
  if (dlinfo(library, RTLD_DI_LINKMAP, static_cast<void*>(&map)) != 0) return false;
  const DynamicSection section(*map);
  if (section.value(DT_REL) != 0 || section.value(DT_PLTREL) == DT_REL) return false;

  const auto staysInside = [&section](const Elf64_Rela& relocation) {
    const Elf64_Sym& symbol = section.table<Elf64_Sym>(DT_SYMTAB)[ELF64_R_SYM(relocation.r_info)];
    if (symbol.st_shndx == SHN_UNDEF) return true;
    const char* const own = section.at<char>(symbol.st_value);
    if (load<const char*>(section.at<char>(relocation.r_offset)) == own + relocation.r_addend) {
      return true;
    }
    // A call that is bound lazily will go to the first definition in the process.
    return dlsym(RTLD_DEFAULT, section.table<char>(DT_STRTAB) + symbol.st_name) == own;
  };
  return std::ranges::all_of(section.relocations(DT_JMPREL, DT_PLTRELSZ), staysInside) &&
         std::ranges::all_of(section.relocations(DT_RELA, DT_RELASZ), staysInside);
}

}  // namespace quickflate::zlib

#else

bool quickflate::zlib::isSelfContained(void* /*library*/) { return false; }

#endif
