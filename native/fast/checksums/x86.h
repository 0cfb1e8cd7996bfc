#pragma once

#include "common/bytes.h"

namespace quickflate::fast {

uint32_t updateCrcPclmul(uint32_t state, Bytes data);
uint32_t updateCrcAvx2(uint32_t state, Bytes data);
uint32_t updateCrcAvx512(uint32_t state, Bytes data);
uint32_t updateAdlerSse2(uint32_t adler, Bytes data);
uint32_t updateAdlerAvx2(uint32_t adler, Bytes data);

}  // namespace quickflate::fast
