// BGZF, of the SAM specification's section 4.1: gzip members of up to 64 KiB, each of which states
// its own size in its header. So they can be found without decoding, and worked on side by side.
#pragma once

#include <optional>

#include "session/engines.h"

namespace quickflate::bgzf {

// What a member takes of the input, as in bgzip. Stored, it then still fits. lib/base/bgzf.ts has
// it too.
constexpr size_t kMemberInput = 0xFF00;

// Writes `io.input` as whole members, followed by the empty one that ends a file if `isLast`.
// The output must have room for 31 bytes more than each member's input, and for that one's 28.
Result write(Engines& engines, const Settings& settings, Io& io, bool isLast);

struct Member {
  Bytes bytes;
  // What its trailer says.
  size_t plainSize;
};

// Whether `input` begins with the header of a member.
bool startsWithHeader(Bytes input);

// Takes the member at the start of `input`, if that is one of BGZF by its own account, and is all
// there.
std::optional<Member> takeMember(Bytes& input);

}  // namespace quickflate::bgzf
