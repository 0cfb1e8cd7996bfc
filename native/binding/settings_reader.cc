#include "binding/settings_reader.h"

#include <algorithm>
#include <limits>

#include "binding/settings_word.h"
#include "fast/checksums/checksums.h"
#include "session/engines.h"

namespace quickflate::binding {
namespace {

constexpr size_t kMaxRemembered = kMiB;

bool isValid(const Settings& settings) {
  if (!settings.compress) {
    const bool windowFromHeader = settings.windowBits == 0 && settings.format != Format::Raw;
    return settings.format <= Format::Any && (settings.windowBits >= 8 || windowFromHeader);
  }
  return settings.format <= Format::Gzip && settings.level <= 9 && settings.windowBits >= 9 &&
         settings.memLevel >= 1 && settings.memLevel <= 9 && settings.strategy <= kFixed &&
         settings.threads >= 1;
}

}  // namespace

Settings SettingsReader::read(Call& call) {
  constexpr uint32_t kMax32 = std::numeric_limits<uint32_t>::max();
  Settings settings = settingsOf(call.integer(kMaxSafeInteger));
  if (!isValid(settings)) throwOutOfRange(call.env(), "Invalid settings");
  if (!isAvailable(settings.engine)) throw Napi::Error::New(call.env(), "No zlib could be loaded");

  const Bytes dictionary = call.optionalBytes();
  if (dictionary.size() > kMax32) throwOutOfRange(call.env(), "A dictionary must be under 4 GiB");
  if (!dictionary.empty()) settings.dictionary = intern(dictionary);
  const Bytes header = call.optionalBytes();
  if (!header.empty() && settings.format == Format::Gzip) {
    settings.gzipHeader = std::make_shared<const HeapBytes>(HeapBytes::copyOf(header));
  }
  return settings;
}

std::shared_ptr<const Dictionary> SettingsReader::intern(Bytes content) {
  auto found = std::find_if(recent_.begin(), recent_.end(), [content](const auto& known) {
    return known && known->content.size() == content.size() &&
           std::memcmp(known->content.data(), content.data(), content.size()) == 0;
  });
  if (found == recent_.end()) {
    auto fresh = std::make_shared<Dictionary>(Dictionary{HeapBytes::copyOf(content)});
    fresh->adler = fast::adler32(1, fresh->content.bytes());
    if (content.size() > kMaxRemembered) return fresh;
    *--found = std::move(fresh);
  }
  std::rotate(recent_.begin(), found, found + 1);
  return recent_.front();
}

}  // namespace quickflate::binding
