#include "fast/framing/frame.h"

namespace quickflate::fast {
namespace {

constexpr uint8_t kUnix = 3;

// The zlib header's FLEVEL: fastest, fast, default or best.
int effortOf(const Settings& settings) {
  if (settings.level < 2 || settings.strategy >= kHuffmanOnly) return 0;
  if (settings.level < kDefaultLevel) return 1;
  return settings.level == kDefaultLevel ? 2 : 3;
}

uint8_t gzipExtraFlags(const Settings& settings) {
  if (settings.level == 9) return 2;
  return effortOf(settings) == 0 ? 4 : 0;
}

}  // namespace

FramePart defaultHeader(const Settings& settings) {
  if (settings.format == Format::Raw) return {};
  if (settings.format == Format::Gzip) {
    return {{0x1F, 0x8B, kDeflateMethod, 0, 0, 0, 0, 0, gzipExtraFlags(settings), kUnix}, 10};
  }
  const int first = ((settings.windowBits - 8) << 4) | kDeflateMethod;
  int second = (effortOf(settings) << 6) | (settings.dictionary ? kZlibHasDictionary : 0);
  second += 31 - (first * 256 + second) % 31;
  FramePart header = {{static_cast<uint8_t>(first), static_cast<uint8_t>(second)}, 2};
  if (settings.dictionary) {
    store(&header.storage[2], reverseBytes(settings.dictionary->adler));
    header.size += 4;
  }
  return header;
}

FramePart FrameChecksum::trailer() const {
  FramePart part;
  if (format_ == Format::Raw) return part;
  store(part.storage.data(), format_ == Format::Zlib ? reverseBytes(sum_) : sum_);
  store(&part.storage[4], static_cast<uint32_t>(size_));
  part.size = format_ == Format::Zlib ? 4 : 8;
  return part;
}

}  // namespace quickflate::fast
