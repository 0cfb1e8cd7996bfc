// Writes tokens with AVX-512, 32 at a time, from a table of codewords that lives in registers.
#pragma once

#include <utility>

#include "fast/deflate/coding/block_writer.h"
#include "simd/halves.h"
#include "simd/vector512.h"

namespace quickflate::fast::wide {

// Eight strings of bits.
struct Strings {
  U64x8 bits;
  U64x8 sizes;
};

// Packs eight strings of 2 bits or more at a time. Each is moved up to its place within a byte,
// with the end of the earlier ones below it, and then the bytes that are full are kept.
class BitPacker {
 public:
  static constexpr uint32_t kMaxBits = 56;

  QF_WIDE explicit BitPacker(const BitWriter& writer) : next_(writer.next), ends_(writer.count) {
    const U64x8 held = U64x8(writer.bits) << U64x8(64 - writer.count);
    tailOfOne_ = tailOfTwo_ = tailOfFour_ = U64x8(0).butWhere(kLastLane, held);
  }

  // Only at the very end may strings be shorter.
  QF_WIDE void add(const Strings& added) {
    const U64x8 strings = added.bits;
    const U64x8 sizes = added.sizes;
    // Sums over the last two, four and eight strings.
    const U64x8 sizeOfTwo = sizes + earlier<1>(sizes, sizes_);
    const U64x8 sizeOfFour = sizeOfTwo + earlier<2>(sizeOfTwo, sizeOfTwo_);
    ends_ = ends_ + sizeOfFour + earlier<4>(sizeOfFour, sizeOfFour_);
    // The last bits of the last one, two and four strings, at the top of the lane. Four have
    // enough.
    const U64x8 tailOfOne = strings << (U64x8(64) - sizes);
    const U64x8 tailOfTwo = tailOfOne | (earlier<1>(tailOfOne, tailOfOne_) >> sizes);
    const U64x8 tailOfFour = tailOfTwo | (earlier<2>(tailOfTwo, tailOfTwo_) >> sizeOfTwo);

    const U64x8 offsets = (ends_ - sizes) & 7;
    const U8x64 bytes =
        _mm512_shldv_epi64(strings.raw, earlier<1>(tailOfFour, tailOfFour_).raw, offsets.raw);
    const U8x64 bitsInLane =
        _mm512_multishift_epi64_epi8(_mm512_setzero_si512(), (offsets + sizes).raw);
    next_ += bytes.storePacked(bitsInLane >= U64x8(kBitsThroughEachByte).raw, next_);

    sizes_ = sizes;
    sizeOfTwo_ = sizeOfTwo;
    sizeOfFour_ = sizeOfFour;
    tailOfOne_ = tailOfOne;
    tailOfTwo_ = tailOfTwo;
    tailOfFour_ = tailOfFour;
  }

  // `lane` held the last string.
  QF_WIDE void finish(size_t lane, BitWriter& writer) const {
    writer.next = next_;
    writer.count = ends_[lane].first() % 8;
    writer.bits = tailOfFour_[lane].first() >> 56 >> (8 - writer.count);
  }

 private:
  static constexpr __mmask8 kLastLane = 0x80;
  // 8, 16, and so on to 64, from the lowest byte.
  static constexpr uint64_t kBitsThroughEachByte = 0x4038302820181008;

  // For each lane, the one `Steps` before it.
  template <int Steps>
  QF_WIDE static U64x8 earlier(const U64x8& these, const U64x8& before) {
    return _mm512_alignr_epi64(these.raw, before.raw, U64x8::kLanes - Steps);
  }

  uint8_t* next_;
  U64x8 ends_;
  U64x8 sizes_ = 0;
  U64x8 sizeOfTwo_ = 0;
  U64x8 sizeOfFour_ = 0;
  U64x8 tailOfOne_;
  U64x8 tailOfTwo_;
  U64x8 tailOfFour_;
};

// See TokenCoder.
template <size_t Symbols>
class Coder {
 public:
  QF_AVX512 Coder(const Lengths<Symbols>& lengths, const Lengths<Symbols>& extraBits) {
    if constexpr (kIsPrecode) {
      assign(lengths, std::index_sequence<0>());
      extraBits_ = {loadWidened(extraBits.data()), 0};
    } else {
      const bool isAscii = ((U8x64::load(&lengths[128]) | U8x64::load(&lengths[192])) > 0) == 0;
      if (isAscii)
        assign(lengths, std::index_sequence<0, 1, 2, 3, 8>());
      else
        assign(lengths, std::make_index_sequence<9>());
      assign(lengths, std::index_sequence<9>());
      extraBits_ = {loadWidened(&extraBits[kEndOfBlock]),
                    loadWidened(&extraBits[kFirstDistanceToken])};
    }
  }

  QF_STAGE void write(std::span<const Token> tokens, BitWriter& writer) const {
    if (tokens.empty()) return;
    BitPacker packer(writer);
    const size_t lastLane = (tokens.size() - 1) % U32x16::kLanes / 2;
    std::array<Strings, 2 * kStepsAtOnce> list;
    while (tokens.size() > kStep) {
      const size_t steps = std::min(kStepsAtOnce, (tokens.size() - 1) / kStep);
      const size_t count = listStrings(tokens.data(), steps, list.data());
      for (const Strings& strings : std::span(list.data(), count)) packer.add(strings);
      tokens = tokens.subspan(steps * kStep);
    }
    const auto [first, second] =
        pairsOf(tokens.data(), U16x32::firstLanes(static_cast<uint32_t>(tokens.size())));
    packer.add(first);
    if (tokens.size() > U32x16::kLanes) packer.add(second);
    packer.finish(lastLane, writer);
  }

  [[nodiscard]] QF_AVX512 uint32_t codeword(uint32_t symbol) const {
    const uint32_t marked = markedOf(symbol).first();
    return marked ^ std::bit_floor(marked);
  }

 private:
  static constexpr bool kIsPrecode = Symbols == kPaddedPrecodeSymbols;
  static constexpr uint32_t kStep = U16x32::kLanes;
  // Joining and packing take turns, as together they are too long a dependency for the processor
  // to overlap with the next.
  static constexpr size_t kStepsAtOnce = 32;

  // Gives canonical codewords to the symbols in these parts, which hold a whole code.
  template <size_t... Parts>
  QF_WIDE void assign(const Lengths<Symbols>& lengths, std::index_sequence<Parts...> /*parts*/) {
    constexpr std::array<size_t, sizeof...(Parts)> kParts = {Parts...};
    const std::array<U16x32, kParts.size()> bitsOf = {loadWidened(&lengths[Parts * kStep])...};
    std::array<U16x32, kParts.size()> codes = bitsOf;
    for (uint32_t bits = 0, next = 0; next < (1U << bits);) {
      bits++;
      next *= 2;
      for (size_t i = 0; i < kParts.size(); i++) {
        const __mmask32 hasLength = bitsOf[i].equals(bits);
        codes[i] =
            _mm512_mask_expand_epi16(codes[i].raw, hasLength, (U16x32::indexes() + next).raw);
        next += countOf(hasLength);
      }
    }
    for (size_t i = 0; i < kParts.size(); i++) {
      marked_[kParts[i]] =
          _mm512_shldv_epi16(U16x32(1).raw, reversedBits(codes[i]).raw, bitsOf[i].raw);
    }
  }

  [[nodiscard]] QF_WIDE U16x32 among64(size_t pair, const U16x32& symbols) const {
    return VectorPair<uint16_t>{marked_[2 * pair], marked_[2 * pair + 1]}[symbols];
  }

  [[nodiscard]] QF_WIDE U16x32 markedOf(const U16x32& symbols) const {
    if constexpr (kIsPrecode) {
      return marked_[0][symbols];
    } else {
      const __mmask32 isOdd = symbols.hasAnyOf(64);
      const U16x32 low = among64(0, symbols).butWhere(isOdd, among64(1, symbols));
      const U16x32 high = among64(2, symbols).butWhere(isOdd, among64(3, symbols));
      return low.butWhere(symbols.hasAnyOf(128), high)
          .butWhere(symbols >= kEndOfBlock, among64(4, symbols));
    }
  }

  // Joins each four tokens into a string or, where some would be too long, each two. Returns how
  // many vectors that gives.
  QF_WIDE size_t listStrings(const Token* tokens, size_t steps, Strings* list) const {
    // A local copy stays in registers.
    const Coder self = *this;
    const U64x8 evens = U64x8::indexes() + U64x8::indexes();
    const U64x8 odds = evens + 1;
    Strings* next = list;
    for (; steps > 0; steps--, tokens += kStep) {
      const auto [first, second] = self.pairsOf(tokens, ~0U);
      const VectorPair<uint64_t> bits = {first.bits, second.bits};
      const VectorPair<uint64_t> sizes = {first.sizes, second.sizes};
      const Strings fours = {bits[evens] | (bits[odds] << sizes[evens]),
                             sizes[evens] + sizes[odds]};
      // No branch, as it would go either way. Fours that are too long get overwritten.
      const size_t isSplit = (fours.sizes > BitPacker::kMaxBits) != 0 ? 1 : 0;
      next[0] = first;
      next[isSplit] = fours;
      next[1] = second;
      next += 1 + isSplit;
    }
    return static_cast<size_t>(next - list);
  }

  QF_WIDE std::array<Strings, 2> pairsOf(const Token* tokens, uint32_t isToken) const {
    const U32x16 first = U32x16::load(tokens);
    const U32x16 second = U32x16::load(tokens + U32x16::kLanes);
    const U16x32 symbols = (lowHalves(first) | (second << 16)).raw;
    const U32x16 marked = markedOf(symbols).raw;
    const U32x16 extraBits =
        kIsPrecode ? extraBits_.low[symbols].raw
                   : U16x32(0).butWhere(symbols >= kEndOfBlock, extraBits_[symbols]).raw;
    return {join(first, lowHalves(marked), lowHalves(extraBits), static_cast<__mmask16>(isToken)),
            join(second, highHalves(marked), highHalves(extraBits),
                 static_cast<__mmask16>(isToken >> 16))};
  }

  // Joins each token's codeword and extra bits, and then neighbouring tokens.
  QF_WIDE static Strings join(const U32x16& tokens, const U32x16& marked, const U32x16& extraBits,
                              __mmask16 isToken) {
    const U32x16 lengths = marked.floorLog2();
    const U64x8 values =
        U32x16(0).butWhere(isToken, marked ^ (((tokens >> kTokenExtraShift) ^ 1) << lengths)).raw;
    const U64x8 sizes = U32x16(0).butWhere(isToken, lengths + extraBits).raw;
    const U64x8 firstSizes = sizes & UINT32_MAX;
    return {(values & UINT32_MAX) | (values >> 32 << firstSizes), firstSizes + (sizes >> 32)};
  }

  // Each codeword has a one above it, whose place gives its length.
  std::array<U16x32, Symbols / kStep> marked_{};
  // Of the symbols that are not literals.
  VectorPair<uint16_t> extraBits_;
};

}  // namespace quickflate::fast::wide
