// The last stage of the wide loop and of the cursors: carries out listed literals and matches.
//
// `List` has `literals`, with a gap of `kGap` for each match, and `literalCount` with those gaps.
// For each of `matchCount` it has `literalsEnd`, `length`, `distance` and `regularRun`. A match is
// regular if it fits a copy of `Width` bytes, and needs none of the literals directly before it.
// Its run is their number. That of any other is longer than kShortRun, and so is one after the
// last.
#pragma once

#include "common/codec.h"
#include "fast/inflate/match_copy.h"

namespace quickflate::fast {

// The step in which the rest of a long match is copied.
constexpr size_t kLongCopy = 128;
// Nearer than this to the end of the output, nothing is written in advance.
constexpr size_t kSequenceMargin = kMaxMatch + kLongCopy;

struct Written {
  // With the gaps.
  size_t literals;
  size_t matches;
};

// With `HasWindow`, so much output lies in line that every distance but zero is valid.
template <class Cpu, class List, size_t Width, bool HasWindow>
class SequenceWriter {
 public:
  QF_INLINE static Written run(const List* list, OutputCursor* output, const History* history) {
    SequenceWriter writer(*list, *output);
    // Its limit lies before the output if that is short.
    if (output->room() > kSequenceMargin) writer.writeQuickly(*history);
    output->next = writer.out_;
    writer.writeExactly(*output);
    return {writer.literalsDone(), writer.match_};
  }

 private:
  using Sixteen = std::array<uint8_t, kShortRun>;
  static_assert(4 * (kShortRun + Width) <= kSequenceMargin && kMatchMargin <= kSequenceMargin);

  QF_INLINE SequenceWriter(const List& list, const OutputCursor& output)
      : list_(list),
        begin_(output.begin),
        end_(output.end),
        out_(output.next),
        literals_(list.literals.data()) {}

  [[nodiscard]] QF_INLINE size_t literalsDone() const {
    return static_cast<size_t>(literals_ - list_.literals.data());
  }
  [[nodiscard]] QF_INLINE size_t literalsBeforeMatch() const {
    return (match_ < list_.matchCount ? list_.literalsEnd(match_) : list_.literalCount) -
           literalsDone();
  }

  // Calls `between` after it has loaded the first vector. The bytes that count must not overlap.
  template <size_t Size, class Action>
  QF_INLINE static void copy(uint8_t* target, const uint8_t* source, Action between) {
    if constexpr (Size == sizeof(Sixteen)) {
      const auto bytes = load<Sixteen>(source);
      between();
      store(target, bytes);
    } else {
      using Vector = typename Cpu::template LanesWithin<Size>;
      const Vector first = Vector::load(source);
      between();
      first.store(reinterpret_cast<uint32_t*>(target));
      for (size_t i = sizeof(Vector); i < Size; i += sizeof(Vector))
        Vector::load(source + i).store(reinterpret_cast<uint32_t*>(target + i));
    }
  }

  template <size_t Size>
  QF_INLINE static void copy(uint8_t* target, const uint8_t* source) {
    copy<Size>(target, source, []() QF_INLINE_LAMBDA {});
  }

  QF_INLINE void writeQuickly(const History& history) {
    const uint8_t* const limit = end_ - kSequenceMargin;
    while (out_ <= limit) {
      // The output may be memory that no cache holds.
      prefetchAfter(out_, 2 * kKiB);
      const bool areRegular = writeRegular() && writeRegular() && writeRegular() && writeRegular();
      if (!areRegular && !writeAny(limit, history)) return;
    }
  }

  // These two write the next match with the literals before it, if they can.
  QF_INLINE bool writeRegular() {
    const size_t run = list_.regularRun(match_);
    if (run > kShortRun) [[unlikely]]
      return false;
    const size_t distance = list_.distance(match_);
    uint8_t* const target = out_ + run;
    if (!HasWindow && distance > static_cast<size_t>(target - begin_)) [[unlikely]]
      return false;
    QF_ASSERT(target + Width <= end_ && distance - 1 < static_cast<size_t>(target - begin_));
    // In rows of numbers, the source lies within what the last match stored. The processor can
    // forward that store only until the literals have overwritten a part of it.
    copy<Width>(target, target - distance,
                [this]() QF_INLINE_LAMBDA { copy<kShortRun>(out_, literals_); });
    literals_ += run + List::kGap;
    out_ = target + list_.length(match_++);
    return true;
  }

  QF_INLINE bool writeAny(const uint8_t* limit, const History& history) {
    const size_t run = literalsBeforeMatch();
    if (static_cast<ptrdiff_t>(run) > limit - out_) return false;
    copy<kCopyWidth>(out_, literals_);
    for (size_t i = kCopyWidth; i < run; i += kCopyWidth) copy<kCopyWidth>(out_ + i, literals_ + i);
    out_ += run;
    literals_ += run;
    if (match_ == list_.matchCount) return false;
    const size_t length = list_.length(match_);
    const size_t distance = list_.distance(match_);
    const auto written = static_cast<size_t>(out_ - begin_);
    QF_ASSERT(length <= kMaxMatch);
    if (distance - 1 >= written) [[unlikely]] {
      if (distance == 0 || !copyFromHistory<Cpu>(out_, written, distance, length, history))
        return false;
    } else if (length <= distance) {
      constexpr size_t kFirst = std::max(Width, kCopyWidth);
      copy<kFirst>(out_, out_ - distance);
      for (size_t done = kFirst; done < length; done += kLongCopy)
        copy<kLongCopy>(out_ + done, out_ + done - distance);
    } else {
      copyMatch<Cpu>(out_, distance, length);
    }
    literals_ += List::kGap;
    out_ += length;
    match_++;
    return true;
  }

  // For what lies near the end of the output.
  QF_INLINE void writeExactly(OutputCursor& output) {
    for (; match_ < list_.matchCount || literalsDone() < list_.literalCount;
         literals_ += List::kGap, match_++) {
      Bytes run(literals_, literalsBeforeMatch());
      MutableBytes room(output.next, output.room());
      output.next += transfer(run, room);
      literals_ = run.data();
      if (match_ == list_.matchCount) return;
      const size_t length = list_.length(match_);
      if (length > room.size() || list_.distance(match_) - 1 >= output.written()) return;
      repeatExactly(output.next, list_.distance(match_), length);
      output.next += length;
    }
  }

  const List& list_;
  const uint8_t* const begin_;
  const uint8_t* const end_;
  uint8_t* out_;
  const uint8_t* literals_;
  size_t match_ = 0;
};

// It stops early at an invalid distance, at the end of the output, and near that end at a match
// into the history.
template <class Cpu, size_t Width, class List>
QF_INLINE Written writeSequences(const List& list, OutputCursor& output, const History& history) {
  QF_TIMED("decode: write");
  return output.written() >= kMaxWindow
             ? Cpu::template run<SequenceWriter<Cpu, List, Width, true>::run>(&list, &output,
                                                                              &history)
             : Cpu::template run<SequenceWriter<Cpu, List, Width, false>::run>(&list, &output,
                                                                               &history);
}

}  // namespace quickflate::fast
