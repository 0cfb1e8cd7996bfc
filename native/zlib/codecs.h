// The codec interface on the system's zlib.
#pragma once

#include <array>

#include "common/codec.h"
#include "zlib/library.h"

namespace quickflate::zlib {

class Encoder final : public Codec {
 public:
  explicit Encoder(const Library& zlib) : zlib_(zlib) {}
  ~Encoder() override { zlib_.deflateEnd(&stream_); }

  void start(const Settings& settings) override;
  Result run(Io& io, Flush flush) override;
  void setParams(int level, int strategy) override;
  [[nodiscard]] size_t memoryUse() const override { return memoryUse_; }

 private:
  Result deflate(Io& io, Flush flush);

  const Library& zlib_;
  Stream stream_{};
  // The arguments of deflateInit2 that `stream_` still answers to, or zeros.
  std::array<int, 4> shape_{};
  size_t memoryUse_ = 0;
};

class Decoder final : public Codec {
 public:
  explicit Decoder(const Library& zlib) : zlib_(zlib) {}
  ~Decoder() override { zlib_.inflateEnd(&stream_); }

  void start(const Settings& settings) override;
  Result run(Io& io, Flush flush) override;
  void stop() noexcept override { dictionary_.reset(); }
  // The window, and about 7 KiB of state, as zconf.h has it.
  [[nodiscard]] size_t memoryUse() const override { return kMaxWindow + 7 * kKiB; }

 private:
  int setDictionary();

  const Library& zlib_;
  Stream stream_{};
  std::shared_ptr<const Dictionary> dictionary_;
};

}  // namespace quickflate::zlib
