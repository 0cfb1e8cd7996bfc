#pragma once

#include <optional>

#include "common/codec.h"
#include "fast/inflate/bit_reader.h"
#include "fast/inflate/decode_table.h"

namespace quickflate::fast {

// Reads the header of a dynamic block, from any cutting of its input.
class CodeReader {
 public:
  // Its codes point into it.
  CodeReader() = default;
  CodeReader(const CodeReader&) = delete;
  CodeReader& operator=(const CodeReader&) = delete;

  void begin() { stage_ = Stage::Counts; }

  // Nothing once `codes` are whole; otherwise NeedInput or zlib's error.
  std::optional<Result> read(BitReader& reader);
  [[nodiscard]] const BlockCodes& codes() const { return codes_; }

 private:
  enum class Stage : uint8_t { Counts, Precode, LitLens, Distances };

  std::optional<Result> readCounts(BitReader& reader);
  std::optional<Result> readPrecode(BitReader& input);
  std::optional<Result> readLengths(BitReader& input, uint32_t until);
  std::optional<Result> finishCodes();

  Stage stage_ = Stage::Counts;
  uint32_t litLenCount_ = 0;
  uint32_t distanceCount_ = 0;
  uint32_t precodeCount_ = 0;
  // Of the precode's lengths, then of the two codes' together.
  uint32_t lengthsRead_ = 0;
  uint32_t previousLength_ = 0;
  std::array<uint8_t, kPrecodeSymbols> precodeLengths_;
  CanonicalCode precode_;
  DecodeTable<kMaxPrecodeBits, 0> precodeTable_;
  // Of the precode, then of the two codes together. The distances follow the others in each row.
  SortedSymbols<kLitLenSymbols + kDistanceSymbols> symbols_;
  ByLength litLenCounts_;
  // With room for a word that is written at the last length.
  std::array<uint8_t, CodeLengths::extent + sizeof(uint64_t)> lengths_;
  BlockCodes codes_ = {std::span(lengths_).first<CodeLengths::extent>(), {}, {}};
};

}  // namespace quickflate::fast
