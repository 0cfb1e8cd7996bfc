#include "session/engines.h"

#include "fast/deflate/deflater.h"
#include "fast/deflate/optimal_deflater.h"
#include "fast/framing/decoder.h"
#include "zlib/codecs.h"

namespace quickflate {

void ReturnCodec::operator()(Codec* codec) const noexcept {
  std::unique_ptr<Codec> owned(codec);
  owned->stop();
  if (pool != nullptr) pool->give(std::move(owned));
}

bool isAvailable(Engine engine) { return engine == Engine::Fast || zlib::library() != nullptr; }

Engines::Kind Engines::kindOf(const Settings& settings) {
  if (settings.engine == Engine::Zlib) return settings.compress ? kZlibEncoder : kZlibDecoder;
  if (!settings.compress) return kFastDecoder;
  return settings.optimal ? kOptimalEncoder : kFastEncoder;
}

CodecLease Engines::lease(const Settings& settings) {
  const Kind kind = kindOf(settings);
  Pool<Codec>& pool = idle_[kind];
  std::unique_ptr<Codec> codec = pool.take();
  if (!codec) codec = create(kind);
  codec->start(settings);
  return {codec.release(), ReturnCodec{&pool}};
}

std::unique_ptr<Codec> Engines::create(Kind kind) {
  if (kind == kFastEncoder) return std::make_unique<fast::Deflater>(workspaces_);
  if (kind == kOptimalEncoder) return std::make_unique<fast::OptimalDeflater>(workspaces_);
  if (kind == kFastDecoder) return std::make_unique<fast::Decoder>();
  if (kind == kZlibEncoder) return std::make_unique<zlib::Encoder>(*zlib::library());
  return std::make_unique<zlib::Decoder>(*zlib::library());
}

}  // namespace quickflate
