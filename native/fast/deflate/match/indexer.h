// The parser's first stage: enters positions into a table, and lists those whose key it had.
#pragma once

#include <utility>

#include "fast/deflate/match/parse_job.h"

namespace quickflate::fast {

template <class Cpu>
class Indexer {
 public:
  QF_INLINE Indexer(const Batch& batch, MatchIndex& index, const HashTable& table,
                    uint32_t firstSlot)
      : batch_(batch), index_(index), table_(table), firstSlot_(firstSlot) {}

  // Returns how many candidates there are. Without a list for them, it only inserts.
  QF_INLINE uint32_t run(std::span<const uint32_t> cells, uint32_t* candidates) {
    QF_TIMED("encode: index");
    QF_ASSERT(firstSlot_ + table_.slots() <= kMaxSlots);
    uint32_t found = 0;
    while (!cells.empty()) {
      const auto chunk = cells.first(std::min(cells.size(), kChunkCells));
      cells = cells.subspan(chunk.size());
      uint32_t count = hash(chunk);
      while (count > 0 && isPastEnd(entries_[count - 1])) count--;
      exchange(count);
      if (candidates != nullptr) found += listCandidates(count, candidates + found);
    }
    QF_ASSERT(found <= batch_.size);
    return found;
  }

 private:
  using Lanes = typename Cpu::Lanes;
  // Few enough for the three lists to stay in the nearest cache.
  static constexpr size_t kChunkCells = 64;
  using Chunk = std::array<uint32_t, kChunkCells * ParseLists::kCell + kMaxLanes>;

  // The last cell may be only partly in the batch.
  [[nodiscard]] QF_INLINE bool isPastEnd(uint32_t entry) const {
    return static_cast<uint16_t>(entry - batch_.streamPosition) >= batch_.size;
  }

  // Lists the slot and the entry of each position that the table takes, and returns how many.
  QF_INLINE uint32_t hash(std::span<const uint32_t> cells) {
    constexpr Sampling kLow = Sampling::LowHashes;
    if (table_.sampling == Sampling::Rises) return hash<Sampling::Rises, 1>(cells);
    if (table_.sampling == Sampling::Peaks) return hash<Sampling::Peaks, 1>(cells);
    if (table_.sampling == kLow) {
      return table_.keyLength <= 8 ? hash<kLow, 2>(cells) : hash<kLow, 3>(cells);
    }
    if (table_.keyLength == 3) return hash<Sampling::All, 0>(cells);
    if (table_.keyLength == 4) return hash<Sampling::All, 1>(cells);
    return table_.keyLength <= 8 ? hash<Sampling::All, 2>(cells) : hash<Sampling::All, 3>(cells);
  }

  template <Sampling Kind, uint32_t Words>
  QF_INLINE uint32_t hash(std::span<const uint32_t> cells) {
    const uint8_t* const bytes = batch_.bytes;
    const size_t length = table_.keyLength;
    const Lanes shift = 32 - table_.hashBits;
    const Lanes slotCount = table_.slots();
    const Lanes firstPositions = Lanes::indexes() + batch_.streamPosition;
    // Above all tags, so that the first position is not taken for want of one before it.
    Lanes earlierTags = ~0U;
    Lanes earlierPrevious = 0;
    size_t count = 0;
    for (const uint32_t cell : cells) {
      for (uint32_t i = 0; i < ParseLists::kCell; i += Lanes::kLanes) {
        const Lanes hashes = hashKeys<Lanes, Words>(bytes + cell + i, length);
        const Lanes slots = hashes >> shift;
        const Lanes tags = hashes << 16;
        const Lanes newEntries = tags + (firstPositions + i + cell);
        if constexpr (Kind == Sampling::All) {
          slots.store(&slots_[count]);
          newEntries.store(&entries_[count]);
          count += Lanes::kLanes;
        } else {
          const Lanes previous = tags.before(std::exchange(earlierTags, tags));
          const Lanes higher =
              previous.atLeast(previous.before(std::exchange(earlierPrevious, previous)));
          const auto isTaken = Kind == Sampling::LowHashes
                                   ? slots < slotCount
                                   : (Kind == Sampling::Rises ? previous : higher) <= tags;
          slots.storePacked(isTaken, &slots_[count]);
          count += newEntries.storePacked(isTaken, &entries_[count]);
        }
      }
    }
    return static_cast<uint32_t>(count);
  }

  QF_INLINE void exchange(size_t count) {
    uint32_t* const table = &index_.entries[firstSlot_];
    const auto swap = [&](size_t i) QF_INLINE_LAMBDA {
      QF_ASSERT(slots_[i] < table_.slots());
      displaced_[i] = std::exchange(table[slots_[i]], entries_[i]);
    };
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
      for (size_t j = i; j < i + 8; j++) swap(j);
    }
    for (; i < count; i++) swap(i);
    if (index_.undoLog == nullptr) return;
    for (i = 0; i < count; i++) index_.undoLog->push_back({firstSlot_ + slots_[i], displaced_[i]});
  }

  QF_INLINE uint32_t listCandidates(uint32_t count, uint32_t* candidates) {
    // A distance of zero is no candidate.
    Lanes(0).store(&entries_[count]);
    Lanes(0).store(&displaced_[count]);
    const Batch batch = batch_;
    Lanes earlierDistances = 0;
    size_t found = 0;
    for (size_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes current = Lanes::load(&entries_[i]);
      const Lanes distances = current - Lanes::load(&displaced_[i]);
      const Lanes positions = lowHalves(current - batch.streamPosition);
      const Lanes reach = (positions + batch.history).atMost(batch.maxDistance);
      // At the same distance as the key before, it is nearly always part of the same match.
      const auto continues = distances.equals(distances.before(earlierDistances));
      const auto isNew = (distances - 1 < reach) & ~continues;
      found += candidate::of(positions, distances).storePacked(isNew, candidates + found);
      earlierDistances = distances;
    }
    return static_cast<uint32_t>(found);
  }

  const Batch& batch_;
  MatchIndex& index_;
  const HashTable table_;
  const uint32_t firstSlot_;
  alignas(64) Chunk slots_;
  Chunk entries_;
  Chunk displaced_;
};

template <class Cpu>
QF_INLINE std::span<const uint32_t> listAllCells(const Batch& batch, ParseLists& lists) {
  using Lanes = typename Cpu::Lanes;
  for (uint32_t i = 0; i < batch.cellCount(); i += Lanes::kLanes) {
    ((Lanes::indexes() + i) * ParseLists::kCell).store(&lists.openCells[i]);
  }
  return {lists.openCells.data(), batch.cellCount()};
}

// Indexes the job's range as history for what follows.
template <class Cpu>
QF_INLINE void insertPositions(const ParseJob& job) {
  for (uint32_t begin = job.begin; begin < job.stop; begin += kBatch) {
    const Batch batch(job, begin);
    const auto cells = listAllCells<Cpu>(batch, *job.lists);
    uint32_t firstSlot = 0;
    for (const HashTable& table : job.index->effort.tables) {
      if (table.keyLength == 0) break;
      Indexer<Cpu>(batch, *job.index, table, firstSlot).run(cells, nullptr);
      firstSlot += table.slots();
    }
  }
}

}  // namespace quickflate::fast
