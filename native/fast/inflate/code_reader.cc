#include "fast/inflate/code_reader.h"

namespace quickflate::fast {
namespace {

constexpr Result kStarved = {Status::NeedInput};

constexpr Result invalid(const char* message) { return {Status::DataError, message}; }

}  // namespace

std::optional<Result> CodeReader::read(BitReader& reader) {
  if (stage_ == Stage::Counts) {
    if (const auto stop = readCounts(reader)) return stop;
    stage_ = Stage::Precode;
  }
  if (stage_ == Stage::Precode) {
    if (const auto stop = readPrecode(reader)) return stop;
    stage_ = Stage::Lengths;
  }
  if (const auto stop = readLengths(reader)) return stop;

  // The distances' lengths move from right after the others to their own place.
  using Distances = std::array<uint8_t, kFixedDistanceSymbols>;
  uint8_t* const bits = lengths_.data();
  store(bits + litLenCount_ + distanceCount_, uint64_t{0});
  const auto distances = load<Distances>(bits + litLenCount_);
  store(bits + litLenCount_, Distances{});
  store(bits + kFixedLitLenSymbols, distances);
  if (bits[kEndOfBlock] == 0) return invalid("invalid code -- missing end-of-block");
  return std::nullopt;
}

std::optional<Result> CodeReader::readCounts(BitReader& reader) {
  if (!reader.has(5 + 5 + 4)) return kStarved;
  litLenCount_ = reader.take(5) + kFirstLengthSymbol;
  distanceCount_ = reader.take(5) + 1;
  precodeCount_ = reader.take(4) + 4;
  if (litLenCount_ > kLitLenSymbols || distanceCount_ > kDistanceSymbols) {
    return invalid("too many length or distance symbols");
  }
  precodeLengths_.fill(0);
  lengthsRead_ = 0;
  return std::nullopt;
}

std::optional<Result> CodeReader::readPrecode(BitReader& reader) {
  for (; lengthsRead_ < precodeCount_; lengthsRead_++) {
    if (!reader.has(3)) return kStarved;
    precodeLengths_[kPrecodeOrder[lengthsRead_]] = static_cast<uint8_t>(reader.take(3));
  }
  if (!precode_.build(precodeLengths_)) return invalid("invalid code lengths set");
  lengths_.fill(0);
  lengthsRead_ = 0;
  return std::nullopt;
}

// Every symbol writes a word of its length. Only zeros run for longer, and they are there already.
std::optional<Result> CodeReader::readLengths(BitReader& input) {
  BitReader reader = input;
  uint32_t position = lengthsRead_;
  uint32_t previous = previousLength_;
  const uint32_t total = litLenCount_ + distanceCount_;
  const uint32_t mask = precode_.mask();
  bool isStarved = false;
  for (uint32_t symbols = 0; position < total; symbols++) {
    // Four symbols take at most the 56 bits of a refill.
    if (symbols % 4 == 0) reader.refill();
    const Entry entry = precode_.entries()[reader.bits & mask];
    isStarved = totalBitsOf(entry) > reader.count;
    if (isStarved) break;
    const bool repeatsPrevious = (entry & kLiteral) != 0;
    previous = repeatsPrevious ? previous : precodeLength(entry);
    store(&lengths_[position], previous * uint64_t{0x0101010101010101});
    const uint32_t repeats = precodeRepeats(valueOf(entry, reader.bits));
    reader.drop(totalBitsOf(entry));
    if (position == 0 && repeatsPrevious) [[unlikely]]
      position = total;
    position += repeats;
  }
  if (position > total) return invalid("invalid bit length repeat");
  input = reader;
  lengthsRead_ = position;
  previousLength_ = previous;
  return isStarved ? std::optional(kStarved) : std::nullopt;
}

}  // namespace quickflate::fast
