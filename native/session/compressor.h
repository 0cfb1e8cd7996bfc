#pragma once

#include "fast/framing/frame.h"
#include "session/engines.h"

namespace quickflate {

// Writes one stream of any format. It puts the frame around a raw encoder, which lets that be a
// parallel one. Plain jobs for zlib leave the frame to zlib, and BGZF to the parallel encoder.
class Compressor final : public Codec {
 public:
  explicit Compressor(Engines& engines) : engines_(engines) {}

  void start(const Settings& settings) override;
  Result run(Io& io, Flush flush) override;
  void setParams(int level, int strategy) override;
  void park() override;
  void stop() noexcept override;
  [[nodiscard]] size_t memoryUse() const override { return body_ ? body_->memoryUse() : 0; }

 private:
  Engines& engines_;
  Settings bodySettings_;
  // Null once the body has ended.
  CodecLease body_;
  fast::FrameChecksum checksum_;
  // The header or the trailer, and what is still to be written of it.
  fast::FramePart part_;
  Bytes unwritten_;
};

}  // namespace quickflate
