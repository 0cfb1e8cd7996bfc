#pragma once

#include "common/bytes.h"

namespace quickflate::fast {

uint32_t updateCrcArm(uint32_t state, Bytes data);
uint32_t updateCrcPmull(uint32_t state, Bytes data);
uint32_t updateAdlerNeon(uint32_t adler, Bytes data);

}  // namespace quickflate::fast
