// What the zlib (RFC 1950) and gzip (RFC 1952) formats put around DEFLATE data.
#pragma once

#include <array>

#include "common/codec.h"
#include "common/profile.h"
#include "fast/checksums/checksums.h"

namespace quickflate::fast {

constexpr uint8_t kDeflateMethod = 8;
constexpr uint8_t kZlibHasDictionary = 0x20;

constexpr bool isGzipMagic(uint8_t first, uint8_t second) {
  return first == 0x1F && second == 0x8B;
}
constexpr bool zlibCheckHolds(uint8_t first, uint8_t second) {
  return (first * 256 + second) % 31 == 0;
}
constexpr uint8_t zlibMethodOf(uint8_t first) { return first & 0x0F; }
constexpr int zlibWindowBitsOf(uint8_t first) { return (first >> 4) + 8; }

// A header or trailer of fixed size.
struct FramePart {
  std::array<uint8_t, 10> storage{};
  size_t size = 0;

  [[nodiscard]] Bytes bytes() const { return Bytes(storage).first(size); }
};

// The header that zlib writes for these settings, with Unix as the gzip system on every platform.
FramePart defaultHeader(const Settings& settings);

// Sums the plain bytes of a stream for its trailer.
class FrameChecksum final : public InputTap {
 public:
  void start(Format format) {
    format_ = format;
    sum_ = format == Format::Zlib ? 1 : 0;
    size_ = 0;
  }

  void update(Bytes plain) override {
    if (format_ == Format::Raw || plain.empty()) return;
    QF_TIMED("checksum");
    sum_ = format_ == Format::Gzip ? crc32(sum_, plain) : adler32(sum_, plain);
    size_ += plain.size();
  }

  [[nodiscard]] bool isNeeded() const { return format_ != Format::Raw; }
  [[nodiscard]] uint32_t sum() const { return sum_; }
  [[nodiscard]] uint64_t size() const { return size_; }
  [[nodiscard]] FramePart trailer() const;

 private:
  Format format_ = Format::Raw;
  uint32_t sum_ = 0;
  uint64_t size_ = 0;
};

}  // namespace quickflate::fast
