// How many processors this process may keep busy.
#pragma once

#include <optional>
#include <string>

namespace quickflate {

// The CPU quota of the process's control group and those above it, rounded up, if any has one.
// `root` is put before /proc and /sys.
std::optional<unsigned> cpuQuota(const std::string& root = {});

// The least of the cores, the affinity mask and the quota.
unsigned usableProcessors();

}  // namespace quickflate
