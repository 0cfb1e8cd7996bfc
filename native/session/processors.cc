#include "session/processors.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <string_view>
#include <thread>

#ifdef __linux__
#include <sched.h>
#endif

namespace quickflate {
namespace {

// Empty if it cannot be read.
std::string readSmallFile(const std::string& path) {
  const auto close = [](std::FILE* file) { static_cast<void>(std::fclose(file)); };
  // With "e", a child that another thread starts does not inherit it.
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "re"));
  if (!file) return {};
  std::array<char, 8192> text;
  return {text.data(), std::fread(text.data(), 1, text.size(), file.get())};
}

// From "QUOTA PERIOD" in microseconds, where a quota of "max" or -1 is none.
std::optional<unsigned> processorsIn(const std::string& text) {
  constexpr long long kMost = 1 << 20;
  char* rest = nullptr;
  const long long quota = std::strtoll(text.c_str(), &rest, 10);
  const long long period = std::strtoll(rest, nullptr, 10);
  if (quota <= 0 || period <= 0) return std::nullopt;
  return static_cast<unsigned>(std::min((quota - 1) / period + 1, kMost));
}

// Takes what comes before `separator` off `text`.
std::string_view takeField(std::string_view& text, char separator) {
  const std::string_view field = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(field.size() + 1, text.size()));
  return field;
}

}  // namespace

std::optional<unsigned> cpuQuota(const std::string& root) {
  std::optional<unsigned> least;
  const std::string groups = readSmallFile(root + "/proc/self/cgroup");
  for (std::string_view lines = groups; !lines.empty();) {
    // "ID:CONTROLLERS:PATH", with no controllers in version 2.
    std::string_view path = takeField(lines, '\n');
    takeField(path, ':');
    const std::string controllers(takeField(path, ':'));
    const bool isVersion2 = controllers.empty();
    if (!isVersion2 && (',' + controllers + ',').find(",cpu,") == std::string::npos) continue;

    // A container may see its own group mounted as the top one, so every level is tried.
    for (;;) {
      std::string folder = root + (isVersion2 ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
      folder += path;
      const std::optional<unsigned> quota =
          processorsIn(isVersion2 ? readSmallFile(folder + "/cpu.max")
                                  : readSmallFile(folder + "/cpu.cfs_quota_us") + ' ' +
                                        readSmallFile(folder + "/cpu.cfs_period_us"));
      if (quota && (!least || *quota < *least)) least = quota;
      const size_t slash = path.rfind('/');
      if (slash == std::string_view::npos) break;
      path = path.substr(0, slash);
    }
  }
  return least;
}

unsigned usableProcessors() {
#ifdef __linux__
  cpu_set_t mask;
  const unsigned cores = sched_getaffinity(0, sizeof mask, &mask) == 0
                             ? static_cast<unsigned>(CPU_COUNT(&mask))
                             : std::thread::hardware_concurrency();
  return std::min(cores, cpuQuota().value_or(cores));
#else
  return std::thread::hardware_concurrency();
#endif
}

}  // namespace quickflate
