// The checksum loops that depend on the CPU tier. fast/tiers/ fills the table in.
#pragma once

#include "common/bytes.h"

namespace quickflate::fast {

struct ChecksumKernels {
  uint32_t (*updateCrc)(uint32_t state, Bytes data);
  uint32_t (*updateAdler)(uint32_t adler, Bytes data);
};

const ChecksumKernels& checksumKernels();

}  // namespace quickflate::fast
