// The decoder's inner loop for AVX-512. Like the fast loop, it never reports an error.
#pragma once

#include "fast/inflate/fast_loop.h"

namespace quickflate::fast {

// Decodes the tokens of a block. True if it got past the
// end of the block. Otherwise it has stopped in front of a token, near the end of either buffer or
// at something unusual.
bool decodeWide(BitReader& input, OutputCursor& output, CodeLengths lengths,
                const History& history);

}  // namespace quickflate::fast
