#include "session/engines.h"

#include "fast/deflate/deflater.h"
#include "fast/framing/decoder.h"
#include "zlib/codecs.h"

namespace quickflate {

void ReturnCodec::operator()(Codec* codec) const noexcept {
  std::unique_ptr<Codec> owned(codec);
  owned->stop();
  if (pool != nullptr) pool->give(std::move(owned));
}

const char* refusalOf(const Settings& settings) {
  if (settings.engine == Engine::Zlib) {
    return zlib::library() != nullptr ? nullptr : "this job needs zlib, and none could be loaded";
  }
  const bool isPlain = settings.level > 0 && settings.strategy == kDefaultStrategy;
  return !settings.compress || isPlain ? nullptr : "the fast engine cannot honour these options";
}

CodecLease Engines::lease(const Settings& settings) {
  Pool<Codec>& pool = idle_[static_cast<size_t>(settings.engine)][settings.compress ? 1 : 0];
  std::unique_ptr<Codec> codec = pool.take();
  if (!codec) codec = create(settings);
  codec->start(settings);
  return {codec.release(), ReturnCodec{&pool}};
}

std::unique_ptr<Codec> Engines::create(const Settings& settings) {
  if (settings.engine == Engine::Fast) {
    if (settings.compress) return std::make_unique<fast::Deflater>(workspaces_);
    return std::make_unique<fast::Decoder>();
  }
  if (settings.compress) return std::make_unique<zlib::Encoder>(*zlib::library());
  return std::make_unique<zlib::Decoder>(*zlib::library());
}

}  // namespace quickflate
