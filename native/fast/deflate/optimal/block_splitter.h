#pragma once

#include <vector>

#include "fast/deflate/coding/tokens.h"

namespace quickflate::fast::optimal {

// Where a parse is best cut into blocks: the end of each, in bytes from its start.
std::vector<uint32_t> splitIntoBlocks(std::span<const Token> tokens);

}  // namespace quickflate::fast::optimal
