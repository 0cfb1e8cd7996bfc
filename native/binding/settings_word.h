// The settings that JavaScript packs into one number, which costs less to pass than an object.
// It has room for 53 bits.
#pragma once

#include <type_traits>

#include "common/codec.h"

namespace quickflate::binding {

// Calls `visit(name, bits, member)` for each field, from the lowest bit up.
template <class AnySettings, class Visitor>
void forEachField(AnySettings& settings, Visitor visit) {
  visit("compress", 1, settings.compress);
  visit("format", 3, settings.format);
  visit("engine", 1, settings.engine);
  visit("level", 4, settings.level);
  visit("windowBits", 4, settings.windowBits);
  visit("memLevel", 4, settings.memLevel);
  visit("strategy", 3, settings.strategy);
  visit("allMembers", 1, settings.allMembers);
  visit("keepHeader", 1, settings.keepHeader);
  visit("threads", 8, settings.threads);
  visit("optimal", 1, settings.optimal);
  visit("rsyncable", 1, settings.rsyncable);
  visit("bgzf", 1, settings.bgzf);
  visit("resumes", 1, settings.resumes);
  visit("firstBit", 3, settings.firstBit);
}

inline Settings settingsOf(uint64_t word) {
  Settings settings;
  forEachField(settings, [&word](const char* /*name*/, uint32_t bits, auto& member) {
    member = static_cast<std::remove_reference_t<decltype(member)>>(lowBits(word, bits));
    word >>= bits;
  });
  return settings;
}

}  // namespace quickflate::binding
