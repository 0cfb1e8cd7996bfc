// CRC-32 (RFC 1952) and Adler-32 (RFC 1950), with zlib's conventions for the running value.
#pragma once

#include "common/bytes.h"

namespace quickflate::fast {

uint32_t crc32(uint32_t crc, Bytes data);
uint32_t adler32(uint32_t adler, Bytes data);

// The checksum of two pieces together, from theirs and the size of the second.
uint32_t crc32Combine(uint32_t first, uint32_t second, uint64_t secondSize);
uint32_t adler32Combine(uint32_t first, uint32_t second, uint64_t secondSize);

}  // namespace quickflate::fast
