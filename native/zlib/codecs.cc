#include "zlib/codecs.h"

#include <algorithm>
#include <new>

namespace quickflate::zlib {
namespace {

// zlib counts in 32 bits.
constexpr size_t kMaxPiece = size_t{1} << 30;

int encodedWindowBits(const Settings& settings) {
  if (settings.format == Format::Raw) return -settings.windowBits;
  return settings.windowBits + (settings.format == Format::Gzip ? 16 : 0);
}

// Settings are valid by the time they get here, which leaves one cause of failure.
void expectOk(int code) {
  if (code != kOk) throw std::bad_alloc();
}

int callWith(Io& io, Stream& stream, int (*function)(Stream*, int), Flush flush) {
  // zlib refuses a null output even where it has nothing to write.
  uint8_t nowhere = 0;
  const size_t inputSize = std::min(io.input.size(), kMaxPiece);
  const size_t outputSize = std::min(io.output.size(), kMaxPiece);
  stream.nextIn = io.input.data();
  stream.availIn = static_cast<unsigned>(inputSize);
  stream.nextOut = outputSize > 0 ? io.output.data() : &nowhere;
  stream.availOut = static_cast<unsigned>(outputSize);
  const int code = function(&stream, static_cast<int>(flush));
  io.input = io.input.subspan(inputSize - stream.availIn);
  io.output = io.output.subspan(outputSize - stream.availOut);
  stream.nextIn = stream.nextOut = nullptr;
  return code;
}

Result resultOf(int code, const Stream& stream) {
  switch (code) {
    case kOk:
    case kBufferError:
      return {stream.availOut == 0 ? Status::OutputFull : Status::NeedInput};
    case kStreamEnd:
      return {Status::End};
    case kDataError:
      return {Status::DataError, stream.message};
    case kMemoryError:
      return {Status::OutOfMemory};
    default:
      return {Status::UsageError, "stream error"};
  }
}

// Whether only the size of a piece ended the last call.
bool canGoOn(const Result& result, const Io& io) {
  return (result.status == Status::NeedInput && !io.input.empty()) ||
         (result.status == Status::OutputFull && !io.output.empty());
}

}  // namespace

void Encoder::start(const Settings& settings) {
  const int windowBits = encodedWindowBits(settings);
  const std::array<int, 4> shape = {settings.level, windowBits, settings.memLevel,
                                    settings.strategy};
  // With a dictionary, what an earlier job left in the state changes the bytes of Node's zlib.
  if (shape == shape_ && (zlib_.isSystem || !settings.dictionary)) {
    expectOk(zlib_.deflateReset(&stream_));
  } else {
    zlib_.deflateEnd(&stream_);
    shape_ = {};
    expectOk(zlib_.deflateInit(&stream_, settings.level, kDeflated, windowBits, settings.memLevel,
                               settings.strategy, zlib_.version(), sizeof(Stream)));
    shape_ = shape;
    // The formula of zconf.h.
    memoryUse_ = (size_t{4} << settings.windowBits) + (size_t{512} << settings.memLevel);
  }
  if (settings.dictionary && settings.format != Format::Gzip) {
    const HeapBytes& content = settings.dictionary->content;
    expectOk(zlib_.deflateSetDictionary(&stream_, content.data(),
                                        static_cast<unsigned>(content.size())));
  }
}

Result Encoder::run(Io& io, Flush flush) {
  if (io.tap == nullptr) return deflate(io, flush);
  // zlib does not show its own copy of the input, so it is given one of ours.
  for (;;) {
    const HeapBytes copy = HeapBytes::copyOf(io.input.first(std::min(io.input.size(), kMiB)));
    const bool isLast = copy.size() == io.input.size();
    Io part = {copy.bytes(), io.output};
    const Result result = deflate(part, isLast ? flush : Flush::None);
    const size_t taken = copy.size() - part.input.size();
    io.tap->update(copy.bytes().first(taken));
    io.input = io.input.subspan(taken);
    io.output = part.output;
    if (isLast || result.status != Status::NeedInput) return result;
  }
}

Result Encoder::deflate(Io& io, Flush flush) {
  Result result;
  do {
    const int code =
        callWith(io, stream_, zlib_.deflate, io.input.size() <= kMaxPiece ? flush : Flush::None);
    // With both input and room, this means that zlib is ending the stream and will take no more.
    if (code == kBufferError && !io.input.empty() && !io.output.empty()) {
      return {Status::UsageError, "stream error"};
    }
    result = resultOf(code, stream_);
  } while (canGoOn(result, io));
  return result;
}

void Encoder::setParams(int level, int strategy) {
  // deflateParams ends the open block. After a flush there is none, but it still wants room.
  std::array<uint8_t, 8> unused{};
  stream_.availIn = 0;
  stream_.nextOut = unused.data();
  stream_.availOut = static_cast<unsigned>(unused.size());
  zlib_.deflateParams(&stream_, level, strategy);
  stream_.nextOut = nullptr;
  shape_ = {};
}

void Decoder::start(const Settings& settings) {
  const int windowBits = encodedWindowBits(settings);
  expectOk(stream_.state != nullptr
               ? zlib_.inflateReset(&stream_, windowBits)
               : zlib_.inflateInit(&stream_, windowBits, zlib_.version(), sizeof(Stream)));
  dictionary_ = settings.dictionary;
  if (dictionary_ && settings.format == Format::Raw) expectOk(setDictionary());
}

Result Decoder::run(Io& io, Flush flush) {
  const bool stopsAtBlocks = flush == Flush::Block;
  for (;;) {
    const int code = callWith(io, stream_, zlib_.inflate, stopsAtBlocks ? flush : Flush::None);
    if (stopsAtBlocks && (code == kOk || code == kBufferError) &&
        (stream_.dataType & kBetweenBlocks) != 0) {
      return {Status::BlockEnd};
    }
    if (code != kNeedDictionary) {
      const Result result = resultOf(code, stream_);
      if (!canGoOn(result, io)) return result;
    } else if (!dictionary_) {
      return {Status::MissingDictionary};
    } else if (const int verdict = setDictionary(); verdict != kOk) {
      return {verdict == kDataError ? Status::BadDictionary : Status::OutOfMemory};
    }
  }
}

int Decoder::setDictionary() {
  const HeapBytes& content = dictionary_->content;
  return zlib_.inflateSetDictionary(&stream_, content.data(),
                                    static_cast<unsigned>(content.size()));
}

}  // namespace quickflate::zlib
