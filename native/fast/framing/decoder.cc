#include "fast/framing/decoder.h"

namespace quickflate::fast {

void Decoder::start(const Settings& settings) {
  stage_ = Stage::Header;
  format_ = settings.format;
  windowBits_ = settings.windowBits;
  dictionary_ = settings.dictionary;
  gathered_.size = 0;
  checksum_.start(format_);
  gzipHeader_.start(nullptr);
  resumes_ = settings.resumes;
  if (!resumes_) return;
  inflater_.start(kMaxWindowBits, settings.firstBit);
  if (dictionary_) inflater_.setDictionary(dictionary_->content.bytes());
  stage_ = Stage::Body;
}

Place Decoder::place() const {
  Place place = stage_ == Stage::Body ? inflater_.place() : Place();
  place.sum = checksum_.sum();
  place.size = checksum_.size();
  place.statedSum = load<uint32_t>(gathered_.storage.data());
  place.statedSize = load<uint32_t>(&gathered_.storage[4]);
  return place;
}

Result Decoder::run(Io& io, Flush flush) {
  if (stage_ == Stage::Header) {
    const Result result = readHeader(io.input);
    if (result.status != Status::End) return result;
    inflater_.start(windowBits_ == 0 ? kMaxWindowBits : windowBits_);
    if (dictionary_ && format_ != Format::Gzip)
      inflater_.setDictionary(dictionary_->content.bytes());
    gathered_.size = 0;
    stage_ = Stage::Body;
    if (flush == Flush::Block && format_ != Format::Raw) return {Status::BlockEnd};
  }
  if (stage_ == Stage::Body) {
    const Result result = readBody(io, flush);
    if (result.status != Status::End) return result;
    stage_ = Stage::Trailer;
  }
  return readTrailer(io.input);
}

Result Decoder::readHeader(Bytes& input) {
  if (format_ == Format::Raw) return {Status::End};
  return format_ == Format::Gzip ? gzipHeader_.run(input) : readZlibHeader(input);
}

Result Decoder::readZlibHeader(Bytes& input) {
  if (!gather(input, 2)) return {Status::NeedInput};
  const uint8_t first = gathered_.storage[0];
  const uint8_t second = gathered_.storage[1];
  if (!zlibCheckHolds(first, second)) return {Status::DataError, "incorrect header check"};
  if (zlibMethodOf(first) != kDeflateMethod)
    return {Status::DataError, "unknown compression method"};
  if (windowBits_ == 0) windowBits_ = std::min(zlibWindowBitsOf(first), kMaxWindowBits);
  if (zlibWindowBitsOf(first) > windowBits_) return {Status::DataError, "invalid window size"};

  if ((second & kZlibHasDictionary) == 0) {
    dictionary_.reset();
    return {Status::End};
  }
  if (!gather(input, 6)) return {Status::NeedInput};
  if (!dictionary_) return {Status::MissingDictionary};
  const bool isOurs = reverseBytes(load<uint32_t>(&gathered_.storage[2])) == dictionary_->adler;
  return {isOurs ? Status::End : Status::BadDictionary};
}

Result Decoder::readBody(Io& io, Flush flush) {
  const MutableBytes before = io.output;
  const Result result = inflater_.run(io, flush == Flush::Block);
  checksum_.update(before.first(before.size() - io.output.size()));
  return result;
}

Result Decoder::readTrailer(Bytes& input) {
  const FramePart expected = checksum_.trailer();
  if (resumes_) return {gather(input, expected.size) ? Status::End : Status::NeedInput};
  for (size_t offset = 0; offset < expected.size; offset += 4) {
    if (!gather(input, offset + 4)) return {Status::NeedInput};
    if (load<uint32_t>(&gathered_.storage[offset]) != load<uint32_t>(&expected.storage[offset])) {
      return {Status::DataError, offset == 0 ? "incorrect data check" : "incorrect length check"};
    }
  }
  return {Status::End};
}

bool Decoder::gather(Bytes& input, size_t size) {
  if (gathered_.size < size) {
    MutableBytes room(&gathered_.storage[gathered_.size], size - gathered_.size);
    gathered_.size += transfer(input, room);
  }
  return gathered_.size >= size;
}

}  // namespace quickflate::fast
