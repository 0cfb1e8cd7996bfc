#include "session/compressor.h"

#include "session/parallel_encoder.h"

namespace quickflate {

void Compressor::start(const Settings& settings) {
  stop();
  bodySettings_ = settings;
  if (settings.format == Format::Gzip) bodySettings_.dictionary.reset();
  const bool usesPieces = settings.threads > 1 || settings.rsyncable || settings.bgzf;
  const bool zlibWritesFrame =
      settings.engine == Engine::Zlib && !usesPieces && !settings.gzipHeader;
  if (!zlibWritesFrame) bodySettings_.format = Format::Raw;
  if (zlibWritesFrame || settings.bgzf) {
    checksum_.start(Format::Raw);
    unwritten_ = {};
  } else {
    checksum_.start(settings.format);
    part_ = fast::defaultHeader(settings);
    unwritten_ = settings.gzipHeader ? bodySettings_.gzipHeader->bytes() : part_.bytes();
  }

  if (usesPieces) {
    body_ = CodecLease(std::make_unique<ParallelEncoder>(engines_).release());
    body_->start(bodySettings_);
  } else {
    body_ = engines_.lease(bodySettings_);
  }
}

Result Compressor::run(Io& io, Flush flush) {
  for (;;) {
    transfer(unwritten_, io.output);
    if (!unwritten_.empty()) return {Status::OutputFull};
    if (!body_) return {Status::End};

    io.tap = checksum_.isNeeded() ? &checksum_ : nullptr;
    const Result result = body_->run(io, flush);
    if (result.status != Status::End) return result;
    body_.reset();
    part_ = checksum_.trailer();
    unwritten_ = part_.bytes();
  }
}

void Compressor::setParams(int level, int strategy) {
  if (body_) body_->setParams(level, strategy);
}

void Compressor::park() {
  if (body_) body_->park();
}

void Compressor::stop() noexcept {
  body_.reset();
  bodySettings_ = {};
}

}  // namespace quickflate
