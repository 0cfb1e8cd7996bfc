#pragma once

#include <optional>

#include "common/codec.h"
#include "fast/inflate/bit_reader.h"
#include "fast/inflate/decode_table.h"

namespace quickflate::fast {

// Reads the header of a dynamic block, from any cutting of its input.
class CodeReader {
 public:
  void begin() { stage_ = Stage::Counts; }

  // Nothing once `lengths` are whole; otherwise NeedInput or zlib's error.
  std::optional<Result> read(BitReader& reader);
  // They may still fail to be codes.
  [[nodiscard]] CodeLengths lengths() const {
    return std::span(lengths_).first<CodeLengths::extent>();
  }

 private:
  enum class Stage : uint8_t { Counts, Precode, Lengths };

  std::optional<Result> readCounts(BitReader& reader);
  std::optional<Result> readPrecode(BitReader& reader);
  std::optional<Result> readLengths(BitReader& input);

  Stage stage_ = Stage::Counts;
  uint32_t litLenCount_ = 0;
  uint32_t distanceCount_ = 0;
  uint32_t precodeCount_ = 0;
  // Of the precode's lengths, then of the two codes' together.
  uint32_t lengthsRead_ = 0;
  uint32_t previousLength_ = 0;
  std::array<uint8_t, kPaddedPrecodeSymbols> precodeLengths_;
  PrecodeTable precode_;
  // With room for a word that is written at the last length.
  std::array<uint8_t, CodeLengths::extent + sizeof(uint64_t)> lengths_;
};

}  // namespace quickflate::fast
