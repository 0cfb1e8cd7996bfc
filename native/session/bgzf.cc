#include "session/bgzf.h"

#include <algorithm>

#include "fast/checksums/checksums.h"

namespace quickflate::bgzf {
namespace {

constexpr size_t kHeaderSize = 18;
constexpr size_t kSizeOffset = 16;
constexpr size_t kTrailerSize = 8;
constexpr size_t kStoredHeaderSize = 5;
constexpr size_t kLargestMember = 64 * kKiB;

// The header with its one extra subfield, "BC", then an empty block and a trailer of zeros.
constexpr std::array<uint8_t, 28> kEmptyMember = {0x1F, 0x8B, 8,   4,   0, 0, 0,  0, 0, 0xFF,
                                                  6,    0,    'B', 'C', 2, 0, 27, 0, 3, 0};

size_t writeStoredBody(Bytes plain, MutableBytes body) {
  const auto size = static_cast<uint16_t>(plain.size());
  body[0] = 1;
  store(&body[1], size);
  store(&body[3], static_cast<uint16_t>(~size));
  std::copy(plain.begin(), plain.end(), &body[kStoredHeaderSize]);
  return kStoredHeaderSize + size;
}

}  // namespace

Result write(Engines& engines, const Settings& settings, Io& io, bool isLast) {
  while (!io.input.empty()) {
    const Bytes plain = io.input.first(std::min(io.input.size(), kMemberInput));
    const MutableBytes body = io.output.subspan(kHeaderSize);
    Io part = {plain, body};
    const Result result = engines.lease(settings)->run(part, Flush::Finish);
    if (isError(result.status)) return result;
    size_t size = body.size() - part.output.size();
    // Some settings can make data grow by more than a member has room for.
    if (result.status != Status::End || size > kStoredHeaderSize + plain.size())
      size = writeStoredBody(plain, body);

    const size_t memberSize = kHeaderSize + size + kTrailerSize;
    std::copy_n(kEmptyMember.begin(), kSizeOffset, io.output.begin());
    store(&io.output[kSizeOffset], static_cast<uint16_t>(memberSize - 1));
    store(&body[size], fast::crc32(0, plain));
    store(&body[size + 4], static_cast<uint32_t>(plain.size()));
    io.input = io.input.subspan(plain.size());
    io.output = io.output.subspan(memberSize);
  }
  if (!isLast) return {Status::NeedInput};
  Bytes end = kEmptyMember;
  transfer(end, io.output);
  return {Status::End};
}

bool startsWithHeader(Bytes input) {
  // The time, the effort and the system between these may be anything.
  const auto isAsUsual = [input](size_t begin, size_t end) {
    return std::equal(&kEmptyMember[begin], &kEmptyMember[end], &input[begin]);
  };
  return input.size() >= kHeaderSize && isAsUsual(0, 4) && isAsUsual(10, kSizeOffset);
}

std::optional<Member> takeMember(Bytes& input) {
  if (!startsWithHeader(input)) return std::nullopt;
  const size_t size = load<uint16_t>(&input[kSizeOffset]) + size_t{1};
  if (size < kEmptyMember.size() || size > input.size()) return std::nullopt;
  const Member member = {input.first(size), load<uint32_t>(&input[size - 4])};
  if (member.plainSize > kLargestMember) return std::nullopt;
  input = input.subspan(size);
  return member;
}

}  // namespace quickflate::bgzf
