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
    stage_ = Stage::LitLens;
  }
  if (stage_ == Stage::LitLens) {
    if (const auto stop = readLengths(reader, litLenCount_)) return stop;
    // The last run may reach into the distances.
    litLenCounts_ = symbols_.counts();
    litLenCounts_[previousLength_] -= static_cast<uint16_t>(lengthsRead_ - litLenCount_);
    stage_ = Stage::Distances;
  }
  if (const auto stop = readLengths(reader, litLenCount_ + distanceCount_)) return stop;
  return finishCodes();
}

std::optional<Result> CodeReader::finishCodes() {
  // The distances' lengths move from right after the others to their own place.
  using Distances = std::array<uint8_t, kFixedDistanceSymbols>;
  uint8_t* const bits = lengths_.data();
  store(bits + litLenCount_ + distanceCount_, uint64_t{0});
  const auto distances = load<Distances>(bits + litLenCount_);
  store(bits + litLenCount_, Distances{});
  store(bits + kFixedLitLenSymbols, distances);
  if (bits[kEndOfBlock] == 0) return invalid("invalid code -- missing end-of-block");
  if (!codes_.litLen.assign(symbols_, {}, litLenCounts_, {kLitLenEntries.data()}))
    return invalid("invalid literal/lengths set");
  if (!codes_.distance.assign(symbols_, litLenCounts_, symbols_.counts(),
                              {kDistanceEntries.data(), litLenCount_}))
    return invalid("invalid distances set");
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

// This and the next work on copies, which stay in registers as the byte stores cannot alias them.
std::optional<Result> CodeReader::readPrecode(BitReader& input) {
  BitReader reader = input;
  uint32_t position = lengthsRead_;
  for (const uint32_t count = precodeCount_; position < count && reader.has(3); position++)
    precodeLengths_[kPrecodeOrder[position]] = static_cast<uint8_t>(reader.take(3));
  input = reader;
  lengthsRead_ = position;
  if (position < precodeCount_) return kStarved;
  symbols_.clear();
  for (uint32_t symbol = 0; symbol < kPrecodeSymbols; symbol++)
    symbols_.add(symbol, 1, precodeLengths_[symbol]);
  if (!precode_.assign(symbols_, {}, symbols_.counts(),
                       {kPrecodeEntries.data(), 0, kMaxPrecodeBits}))
    return invalid("invalid code lengths set");
  precodeTable_.build(precode_);
  symbols_.clear();
  lengths_.fill(0);
  lengthsRead_ = 0;
  return std::nullopt;
}

// Every symbol writes a word of its length. Only zeros run for longer, and they are there already.
// Sorting the symbols costs next to nothing here, as each lookup has to wait for the one before.
std::optional<Result> CodeReader::readLengths(BitReader& input, uint32_t until) {
  BitReader reader = input;
  uint32_t position = lengthsRead_;
  uint32_t previous = previousLength_;
  const uint32_t total = litLenCount_ + distanceCount_;
  const uint32_t mask = precodeTable_.mask();
  bool isStarved = false;
  const auto readSymbol = [&]() QF_INLINE_LAMBDA {
    const Entry entry = precodeTable_.entries()[reader.bits & mask];
    isStarved = totalBitsOf(entry) > reader.count;
    if (isStarved) return false;
    previous = (entry & kLiteral) != 0 ? previous : precodeLength(entry);
    const uint32_t repeats = precodeRepeats(valueOf(entry, reader.bits));
    reader.drop(totalBitsOf(entry));
    store(&lengths_[position], previous * uint64_t{0x0101010101010101});
    symbols_.add(position, repeats, previous);
    position += repeats;
    return position < until;
  };
  reader.refill();
  // As in zlib, this is found only once the repeat's extra bits are there.
  const Entry first = precodeTable_.entries()[reader.bits & mask];
  if (position == 0 && (first & kLiteral) != 0 && totalBitsOf(first) <= reader.count)
    position = total + 1;
  // Four symbols take at most the 56 bits of a refill.
  while (position < until && readSymbol() && readSymbol() && readSymbol() && readSymbol())
    reader.refill();
  if (position > total) return invalid("invalid bit length repeat");
  input = reader;
  lengthsRead_ = position;
  previousLength_ = previous;
  return isStarved ? std::optional(kStarved) : std::nullopt;
}

}  // namespace quickflate::fast
