// The CPU quota is found in both versions of control groups, as hosts and containers mount them.
#include "session/processors.h"

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <map>

#include "native/support/check.h"

namespace quickflate::test {
namespace {

using Files = std::map<std::string, std::string>;

// `files` lie below /sys/fs/cgroup.
std::optional<unsigned> quotaWith(const std::string& groups, const Files& files) {
  namespace fs = std::filesystem;
  const fs::path root = fs::temp_directory_path() / ("quickflate-" + std::to_string(getpid()));
  const auto write = [](const fs::path& path, const std::string& text) {
    fs::create_directories(path.parent_path());
    std::ofstream(path) << text << '\n';
  };
  write(root / "proc/self/cgroup", groups);
  for (const auto& [name, text] : files) write(root / "sys/fs/cgroup" / name, text);
  const std::optional<unsigned> quota = cpuQuota(root.string());
  fs::remove_all(root);
  return quota;
}

void version2() {
  CHECK(quotaWith("0::/", {{"cpu.max", "250000 100000"}}) == 3U);
  CHECK(quotaWith("0::/", {{"cpu.max", "1000 100000"}}) == 1U);
  CHECK(!quotaWith("0::/", {{"cpu.max", "max 100000"}}));
  CHECK(quotaWith("0::/a/b:c", {{"a/cpu.max", "400000 100000"}, {"a/b:c/cpu.max", "max 1"}}) == 4U);
  CHECK(quotaWith("0::/a/b", {{"a/cpu.max", "400000 100000"}, {"a/b/cpu.max", "2 1"}}) == 2U);
}

void version1() {
  const std::string groups = "5:cpuset:/other\n4:cpu,cpuacct:/docker/id\n0::/";
  Files files = {{"cpu/cpu.cfs_quota_us", "200000"},
                 {"cpu/cpu.cfs_period_us", "100000"},
                 {"cpu/other/cpu.cfs_quota_us", "1"},
                 {"cpu/other/cpu.cfs_period_us", "1"}};
  CHECK(quotaWith(groups, files) == 2U);
  files["cpu/cpu.cfs_quota_us"] = "-1";
  CHECK(!quotaWith(groups, files));
}

}  // namespace
}  // namespace quickflate::test

int main() {
  using namespace quickflate::test;
  version2();
  version1();
  CHECK(!quotaWith("", {}));
  CHECK(!quotaWith("nonsense", {{"cpu.max", "5 0"}}));
}
