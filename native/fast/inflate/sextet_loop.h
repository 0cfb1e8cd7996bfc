// Decodes literals of six bits, such as those of base64, many at a time. It bets that the next 64
// tokens are all such, keeps those before the first that is not, and takes that one alone.
#pragma once

#include "fast/inflate/bit_reader.h"
#include "fast/inflate/decode_table.h"
#include "fast/inflate/match_copy.h"

namespace quickflate::fast {

constexpr uint32_t kSextetBits = 6;

template <class Cpu>
concept ReadsSextets = requires {
  Cpu::lookUpSextets;
};

template <ReadsSextets Cpu>
class SextetLoop {
 public:
  // `input` is the reader as it is before any `run`.
  QF_INLINE SextetLoop(const LitLenTable& table, const BitReader& input)
      : table_(table), begin_(input.next) {
    for (uint32_t code = 0; code < literals_.size(); code++) {
      const Entry entry = table.entries()[code & table.mask()];
      const bool isSextet = (entry & kLiteral) != 0 && totalBitsOf(entry) == kSextetBits;
      literals_[code] = isSextet ? literalOf(entry) : kOther;
    }
  }

  [[nodiscard]] bool pays() const { return credit_ >= 0; }

  // Takes literals, up to a match or a long code, or to near either limit. It leaves both before
  // their limits if they were.
  QF_INLINE void run(BitReader& reader, const uint8_t* inputLimit, uint8_t*& out,
                     const uint8_t* outputLimit) {
    // Bits in hand may have come from an earlier call's input.
    if (reader.next - begin_ < ptrdiff_t{sizeof(uint64_t)}) return;
    size_t bit = 8 * static_cast<size_t>(reader.next - begin_) - reader.count;
    const size_t firstBit = bit;
    while (pays() && inputLimit - (begin_ + bit / 8) > kBet && outputLimit - out > kBet) {
      const uint32_t taken = takeSextets(begin_ + bit / 8, bit % 8, out);
      out += taken;
      bit += size_t{kSextetBits} * taken;
      credit_ = std::min(credit_ + static_cast<int32_t>(taken) - kBreakEven, kMostCredit);
      // Even after a whole bet, as a branch on that would go either way.
      const Entry entry =
          table_.entries()[(load<uint32_t>(begin_ + bit / 8) >> (bit % 8)) & table_.mask()];
      if ((entry & kLiteral) == 0) break;
      *out++ = literalOf(entry);
      bit += totalBitsOf(entry);
    }
    reader.skip(bit - firstBit);
  }

 private:
  static constexpr ptrdiff_t kBet = 64;
  // Literals from this byte on are taken alone too.
  static constexpr uint8_t kOther = 0x80;
  // A bet costs as much as this many literals in the fast loop. Once bets have lost all their
  // credit they end, which bounds the time for a block that has the codes but does not use them.
  static constexpr int32_t kBreakEven = 12;
  static constexpr int32_t kMostCredit = 512;

  QF_INLINE uint32_t takeSextets(const uint8_t* source, uint32_t firstBit, uint8_t* out) const {
    constexpr size_t kHalf = kBet / 2;
    const uint64_t low = Cpu::lookUpSextets(literals_.data(), source, firstBit, out);
    const uint64_t high = Cpu::lookUpSextets(literals_.data(), source + kHalf * kSextetBits / 8,
                                             firstBit, out + kHalf);
    return static_cast<uint32_t>(std::countr_zero(low | (high << kHalf)));
  }

  const LitLenTable& table_;
  const uint8_t* const begin_;
  std::array<uint8_t, size_t{1} << kSextetBits> literals_;
  int32_t credit_ = kMostCredit / 8;
};

}  // namespace quickflate::fast
