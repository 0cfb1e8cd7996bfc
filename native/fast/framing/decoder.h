#pragma once

#include "fast/framing/frame.h"
#include "fast/framing/gzip_header.h"
#include "fast/inflate/inflater.h"

namespace quickflate::fast {

// Decodes one raw stream, zlib stream or gzip member.
class Decoder final : public Codec {
 public:
  // User-provided, so that making one does not zero the tables.
  Decoder() {}  // NOLINT(modernize-use-equals-default)

  void start(const Settings& settings) override;
  Result run(Io& io, Flush flush) override;
  [[nodiscard]] Place place() const override;
  void stop() noexcept override { dictionary_.reset(); }
  [[nodiscard]] size_t memoryUse() const override {
    return sizeof(Decoder) + inflater_.windowMemory();
  }

 private:
  enum class Stage : uint8_t { Header, Body, Trailer };

  // Each returns End once its part is whole.
  Result readHeader(Bytes& input);
  Result readZlibHeader(Bytes& input);
  Result readBody(Io& io, Flush flush);
  Result readTrailer(Bytes& input);
  bool gather(Bytes& input, size_t size);

  Stage stage_ = Stage::Header;
  Format format_ = Format::Raw;
  int windowBits_ = kMaxWindowBits;
  // Its checksum is then of only a part of the member, and is left to the caller.
  bool resumes_ = false;
  std::shared_ptr<const Dictionary> dictionary_;
  FramePart gathered_;
  FrameChecksum checksum_;
  GzipHeaderParser gzipHeader_;
  Inflater inflater_;
};

}  // namespace quickflate::fast
