// The last stage: carries out a leg's literals and matches.
#pragma once

#include "common/codec.h"
#include "fast/inflate/cursors/leg_reader.h"
#include "fast/inflate/match_copy.h"

namespace quickflate::fast::cursors {

// With `HasWindow`, so much output lies in line that every distance is valid.
template <class Cpu, size_t Width, bool HasWindow>
class LegWriter {
 public:
  QF_INLINE static size_t run(const LegTokens* tokens, OutputCursor* output,
                              const History* history) {
    LegWriter writer(*tokens, *output);
    // Its limit lies before the output if that is short.
    if (output->room() > kMargin) writer.writeQuickly(*history);
    output->next = writer.out_;
    writer.writeExactly(*output);
    return writer.symbolsDone();
  }

 private:
  static constexpr size_t kUnrolled = 4;
  static constexpr size_t kMargin = std::max(kUnrolled * (kShortRun + Width), kMatchMargin);

  QF_INLINE LegWriter(const LegTokens& tokens, const OutputCursor& output)
      : tokens_(tokens),
        begin_(output.begin),
        end_(output.end),
        out_(output.next),
        literals_(tokens.literals.data()) {}

  [[nodiscard]] QF_INLINE size_t symbolsDone() const {
    return static_cast<size_t>(literals_ - tokens_.literals.data());
  }
  [[nodiscard]] QF_INLINE size_t literalsBeforeMatch() const {
    return (match_ < tokens_.matchCount ? tokens_.at[match_] : tokens_.symbolCount) - symbolsDone();
  }
  // Two loads are quicker than taking the word apart.
  [[nodiscard]] QF_INLINE size_t halfOfMatch(size_t half) const {
    return load<uint16_t>(reinterpret_cast<const uint8_t*>(&tokens_.matches[match_]) + 2 * half);
  }
  [[nodiscard]] QF_INLINE size_t length() const { return halfOfMatch(0); }
  [[nodiscard]] QF_INLINE size_t distance() const { return halfOfMatch(1); }

  QF_INLINE void writeQuickly(const History& history) {
    const uint8_t* const limit = end_ - kMargin;
    while (out_ <= limit) {
      const bool areRegular = writeRegular() && writeRegular() && writeRegular() && writeRegular();
      if (!areRegular && !writeAny(limit, history)) return;
    }
  }

  // These two write the next match with the literals before it, if they can.
  QF_INLINE bool writeRegular() {
    const size_t run = tokens_.runs[match_];
    if (run > kShortRun) [[unlikely]] {
      return false;
    }
    uint8_t* const target = out_ + run;
    if (!HasWindow && distance() > static_cast<size_t>(target - begin_)) [[unlikely]] {
      return false;
    }
    QF_ASSERT(target + Width <= end_ && distance() <= static_cast<size_t>(target - begin_));
    const uint8_t* const source = target - distance();
    using Sixteen = std::array<uint8_t, 16>;
    if constexpr (Width == sizeof(Sixteen)) {
      // In rows of numbers, the source lies within what the last match stored. The processor can
      // forward that store only until the literals have overwritten a part of it.
      const auto bytes = load<Sixteen>(source);
      store(out_, load<Sixteen>(literals_));
      store(target, bytes);
    } else {
      store(out_, load<Sixteen>(literals_));
      for (size_t i = 0; i < Width; i += kCopyWidth) Cpu::copy32(target + i, source + i);
    }
    literals_ += run + 2;
    out_ = target + length();
    match_++;
    return true;
  }

  QF_INLINE bool writeAny(const uint8_t* limit, const History& history) {
    const size_t run = literalsBeforeMatch();
    if (static_cast<ptrdiff_t>(run) > limit - out_) return false;
    Cpu::copy32(out_, literals_);
    for (size_t i = kCopyWidth; i < run; i += kCopyWidth) Cpu::copy32(out_ + i, literals_ + i);
    out_ += run;
    literals_ += run;
    if (match_ == tokens_.matchCount) return false;
    const auto written = static_cast<size_t>(out_ - begin_);
    if (HasWindow || distance() <= written) [[likely]] {
      copyMatch<Cpu>(out_, distance(), length());
    } else if (!copyFromHistory<Cpu>(out_, written, distance(), length(), history)) {
      return false;
    }
    literals_ += 2;
    out_ += length();
    match_++;
    return true;
  }

  // For what lies near the end of the output.
  QF_INLINE void writeExactly(OutputCursor& output) {
    for (; symbolsDone() < tokens_.symbolCount; literals_ += 2, match_++) {
      Bytes run(literals_, literalsBeforeMatch());
      MutableBytes room(output.next, output.room());
      output.next += transfer(run, room);
      literals_ = run.data();
      if (match_ == tokens_.matchCount || length() > room.size() || distance() > output.written())
        return;
      repeatExactly(output.next, distance(), length());
      output.next += length();
    }
  }

  const LegTokens& tokens_;
  const uint8_t* const begin_;
  const uint8_t* const end_;
  uint8_t* out_;
  const uint8_t* literals_;
  size_t match_ = 0;
};

template <class Cpu, size_t Width>
QF_INLINE size_t writeLegWith(const LegTokens& tokens, OutputCursor& output,
                              const History& history) {
  return output.written() >= kMaxWindow
             ? Cpu::template run<LegWriter<Cpu, Width, true>::run>(&tokens, &output, &history)
             : Cpu::template run<LegWriter<Cpu, Width, false>::run>(&tokens, &output, &history);
}

// Returns how many symbols were written. It stops early at an invalid distance, at the end of the
// output, and near that end at a match into the history.
template <class Cpu>
QF_INLINE size_t writeLeg(const LegTokens& tokens, OutputCursor& output, const History& history) {
  QF_TIMED("decode: write");
  if (tokens.width == 16) return writeLegWith<Cpu, 16>(tokens, output, history);
  return tokens.width == 32 ? writeLegWith<Cpu, 32>(tokens, output, history)
                            : writeLegWith<Cpu, 64>(tokens, output, history);
}

}  // namespace quickflate::fast::cursors
