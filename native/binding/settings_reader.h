#pragma once

#include <array>

#include "binding/call.h"
#include "common/codec.h"

namespace quickflate::binding {

// Turns the arguments that describe a job into Settings.
class SettingsReader {
 public:
  // Takes three arguments: the word of settings_word.h, a dictionary and a gzip header.
  Settings read(Call& call);

 private:
  std::shared_ptr<const Dictionary> intern(Bytes content);

  // Newest first. A dictionary that is used again keeps its identity, and with it its index in the
  // encoder. They are matched by content, so a changed Buffer is simply another dictionary.
  std::array<std::shared_ptr<const Dictionary>, 4> recent_;
};

}  // namespace quickflate::binding
