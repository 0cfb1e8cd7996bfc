// The third stage: carries out the records of a leg.
#pragma once

#include "fast/inflate/match_copy.h"
#include "fast/inflate/records/relay.h"

namespace quickflate::fast::records {

// For each record it stores four literals and copies `Width` bytes, and the next overwrites the
// excess. With `HasWindow`, so much output lies in line that every distance is valid.
template <class Cpu, size_t Width, bool HasWindow>
class RecordWriter {
 public:
  // Returns the first item that it has not written. It stops early at an invalid distance, at the
  // end of the output, and near that end at a match into the history.
  QF_INLINE static const Item* run(const Item* begin, Item* end, OutputCursor* output,
                                   const History* history) {
    // An irregular match leaves the quick path, so that needs no other test for the end.
    *end = {kIrregular, 0};
    RecordWriter writer(begin, end, *output, *history);
    if (output->room() > kMargin) writer.writeQuickly(output->end - kMargin);
    output->next = writer.out_;
    return writer.item_;
  }

 private:
  static constexpr size_t kLiteralsSize = sizeof(uint32_t);
  // A record without a match reads from ahead.
  static constexpr size_t kMargin = 4 * (kLiteralsSize + Width) - kAfterTwoLiterals;
  static_assert(kMargin >= 4 * (kLiteralsSize + Width) + kMatchMargin);

  QF_INLINE RecordWriter(const Item* begin, const Item* end, const OutputCursor& output,
                         const History& history)
      : item_(begin), end_(end), out_(output.next), begin_(output.begin), history_(history) {}

  // x86-64 has loads to spare, and takes two instructions to pick a field out of a register.
  template <class Value>
  [[nodiscard]] QF_INLINE int64_t fieldAs([[maybe_unused]] Record record, Field field) const {
#ifdef QF_ARM64
    return static_cast<Value>(record >> (8 * field));
#else
    return load<Value>(reinterpret_cast<const uint8_t*>(item_) + field);
#endif
  }

  QF_INLINE void writeQuickly(const uint8_t* limit) {
    while (out_ <= limit) {
      // The output may be memory that no cache holds.
      prefetchAfter(out_, 2 * kKiB);
      if (writeRegular() && writeRegular() && writeRegular() && writeRegular()) continue;
      if (!writeMatch()) {
        out_ -= fieldOf(item_->record, kLiteralCount);
        return;
      }
    }
  }

  // Writes the literals, and the match too unless it returns false.
  QF_INLINE bool writeRegular() {
    const Record record = item_->record;
    const uint64_t extra = item_->bits >> (fieldAs<uint8_t>(record, kExtraShift) & 63);
    distance_ = static_cast<size_t>(fieldAs<int16_t>(record, kDistance)) + extra;
    // An irregular length is negative, and so is the distance where there is no match. Without a
    // sign they are huge, so one test lets through only what neither is irregular nor overlaps.
    const auto length = static_cast<size_t>(fieldAs<int8_t>(record, kLength));
    const auto literals = static_cast<uint32_t>(fieldAs<uint32_t>(record, kLiterals));
    uint8_t* const target = out_ + opaque(fieldAs<uint8_t>(record, kLiteralCount));
    store(out_, literals);
    out_ = opaque(target);
    if (length > distance_) [[unlikely]]
      return false;
    const auto distance = static_cast<ptrdiff_t>(distance_);
    if (!HasWindow && distance > out_ - begin_) [[unlikely]]
      return false;
    copyInVectors<Cpu, Width>(out_, out_ - distance);
    out_ += length;
    item_ += kToNextRow;
    return true;
  }

  QF_INLINE bool writeMatch() {
    const size_t length = item_->length();
    if (item_ == end_ || !copyListedMatch<Cpu, 64>(out_, begin_, distance_, length, history_))
      return false;
    out_ += length;
    item_ += kToNextRow;
    return true;
  }

  const Item* item_;
  const Item* const end_;
  uint8_t* out_;
  size_t distance_ = 0;
  const uint8_t* const begin_;
  const History& history_;
};

// For what lies near the end of the output.
template <class Cpu>
QF_INLINE const Item* writeWithCare(const Item* item, const Item* end, OutputCursor& output) {
  for (; item != end; item += kToNextRow) {
    const size_t count = fieldOf(item->record, kLiteralCount);
    const size_t length = item->length();
    const auto literals = static_cast<uint32_t>(item->record >> (8 * kLiterals));
    const bool isInLine = length == 0 || item->distance() <= output.written() + count;
    if (sizeof literals + length > output.room() || !isInLine) break;
    store(output.next, literals);
    output.next += count;
    if (length == 0) continue;
    if (length + 2 * kCopyWidth <= output.room()) {
      copyMatch<Cpu>(output.next, item->distance(), length);
    } else {
      repeatExactly(output.next, item->distance(), length);
    }
    output.next += length;
  }
  return item;
}

// Returns the first item that it has not written.
template <class Cpu, size_t Width>
QF_INLINE const Item* writeLeg(const Leg& leg, OutputCursor& output, const History& history) {
  QF_TIMED("decode: write");
  return output.written() >= kMaxWindow ? Cpu::template run<RecordWriter<Cpu, Width, true>::run>(
                                              leg.begin, leg.end, &output, &history)
                                        : Cpu::template run<RecordWriter<Cpu, Width, false>::run>(
                                              leg.begin, leg.end, &output, &history);
}

}  // namespace quickflate::fast::records
