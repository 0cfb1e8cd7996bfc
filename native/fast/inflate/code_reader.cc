#include "fast/inflate/code_reader.h"

namespace quickflate::fast {
namespace {

constexpr Result kStarved = {Status::NeedInput};

constexpr Result invalid(const char* message) { return {Status::DataError, message}; }

bool hasEndOfBlock(const CodeLengths& lengths) {
  uint32_t i = lengths.size;
  while (i > 0 && lengths.items[i - 1].symbol > kEndOfBlock) i--;
  return i > 0 && lengths.items[i - 1].symbol == kEndOfBlock;
}

}  // namespace

std::optional<Result> CodeReader::read(BitReader& reader, BlockTables& tables) {
  if (stage_ == Stage::Counts) {
    if (const auto stop = readCounts(reader)) return stop;
    stage_ = Stage::Precode;
  }
  if (stage_ == Stage::Precode) {
    if (const auto stop = readPrecode(reader)) return stop;
    stage_ = Stage::Lengths;
  }
  if (const auto stop = readLengths(reader)) return stop;
  if (!hasEndOfBlock(litLens_)) return invalid("invalid code -- missing end-of-block");
  if (!tables.litLen.build(litLens_)) return invalid("invalid literal/lengths set");
  if (!tables.distance.build(distances_)) return invalid("invalid distances set");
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
  CodeLengths lengths;
  lengths.clear();
  for (uint32_t symbol = 0; symbol < kPrecodeSymbols; symbol++) {
    lengths.add(symbol, precodeLengths_[symbol]);
  }
  if (!precode_.build(lengths)) return invalid("invalid code lengths set");
  litLens_.clear();
  distances_.clear();
  lengthsRead_ = 0;
  return std::nullopt;
}

std::optional<Result> CodeReader::readLengths(BitReader& input) {
  BitReader reader = input;
  uint32_t position = lengthsRead_;
  uint32_t previous = previousLength_;
  const uint32_t litLenCount = litLenCount_;
  const uint32_t total = litLenCount + distanceCount_;
  const uint32_t mask = precode_.mask();
  // A repeat may run from one code's lengths into the other's.
  const auto addPrevious = [&] {
    if (position < litLenCount) {
      litLens_.add(position, previous);
    } else {
      distances_.add(position - litLenCount, previous);
    }
    position++;
  };

  std::optional<Result> stop;
  while (position < total) {
    reader.refill();
    const Entry entry = precode_.entries()[reader.bits & mask];
    if (totalBitsOf(entry) > reader.count) {
      stop = kStarved;
      break;
    }
    const uint32_t symbol = entry >> 16;
    const uint32_t extra = valueOf(entry, reader.bits) - symbol;
    reader.drop(totalBitsOf(entry));
    if (symbol < kRepeatPrevious) {
      previous = symbol;
      addPrevious();
      continue;
    }
    const uint32_t end = position + extra + (symbol == kRepeatZeroLong ? 11 : 3);
    if (end > total || (symbol == kRepeatPrevious && position == 0)) {
      return invalid("invalid bit length repeat");
    }
    if (symbol == kRepeatPrevious) {
      while (position < end) addPrevious();
    } else {
      previous = 0;
      position = end;
    }
  }
  input = reader;
  lengthsRead_ = position;
  previousLength_ = previous;
  return stop;
}

}  // namespace quickflate::fast
