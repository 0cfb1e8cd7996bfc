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
      QF_ASSERT(std::all_of(slots_.data(), &slots_[count],
                            [&](uint32_t slot) { return slot < table_.slots(); }));
      if (index_.undoLog != nullptr) logChanges(count);
      // What fills the last vector displaces itself, and a distance of zero is no candidate.
      Lanes(MatchIndex::kSpareSlot - firstSlot_).store(&slots_[count]);
      Lanes(0).store(&entries_[count]);
      if (candidates == nullptr)
        insert(count);
      else
        found += listCandidates(count, candidates + found);
    }
    QF_ASSERT(found <= batch_.size);
    return found;
  }

 private:
  using Lanes = typename Cpu::Lanes;
  // Few enough for the two lists to stay in the nearest cache.
  static constexpr size_t kChunkCells = 64;
  using Chunk = std::array<uint32_t, kChunkCells * ParseLists::kCell + kMaxLanes>;

  // Hashing goes on to the end of a cell or a vector, which must not show in the output.
  [[nodiscard]] QF_INLINE bool isPastEnd(uint32_t entry) const {
    return static_cast<uint16_t>(entry - batch_.streamPosition) >= batch_.size;
  }

  // Lists the slot and the entry of each position that the table takes, and returns how many.
  QF_INLINE uint32_t hash(std::span<const uint32_t> cells) {
    switch (table_.sampling) {
      case Sampling::LowHashes:
        return hash<Sampling::LowHashes, 2, 3>(cells, table_.keyLength > 8);
      case Sampling::Rises:
        return hash<Sampling::Rises, 1, 2>(cells, table_.keyLength > 4);
      case Sampling::BestOfFour:
        return hashBestOfFour(cells);
      case Sampling::Peaks:
        return hash<Sampling::Peaks, 1, 2>(cells, table_.keyLength > 4);
      default:
        return table_.keyLength <= 4 ? hash<Sampling::All, 0, 1>(cells, table_.keyLength == 4)
                                     : hash<Sampling::All, 2, 3>(cells, table_.keyLength > 8);
    }
  }

  template <Sampling Kind, uint32_t FewerWords, uint32_t MoreWords>
  QF_INLINE uint32_t hash(std::span<const uint32_t> cells, bool hasMore) {
    return hasMore ? hash<Kind, MoreWords>(cells) : hash<Kind, FewerWords>(cells);
  }

  template <Sampling Kind, uint32_t Words>
  QF_INLINE uint32_t hash(std::span<const uint32_t> cells) {
    const uint8_t* const bytes = batch_.bytes;
    const size_t length = table_.keyLength;
    const Lanes shift = 32 - table_.hashBits;
    const Lanes slotCount = table_.slots();
    const Lanes firstPositions = Lanes::indexes() + batch_.streamPosition;
    const uint8_t* const lastWords = bytes + (Words > 1 ? length - 4 : 0);
    Lanes earlierLast = ~0U;
    Lanes earlierMiddle = 0;
    size_t count = 0;
    for (const uint32_t cell : cells) {
      for (uint32_t i = 0; i < ParseLists::kCell; i += Lanes::kLanes) {
        const Lanes hashes = hashKeys<Lanes, Words>(bytes + cell + i, length);
        const Lanes slots = hashes >> shift;
        const Lanes newEntries = (hashes << 16) + (firstPositions + i + cell);
        if constexpr (Kind == Sampling::All) {
          slots.store(&slots_[count]);
          newEntries.store(&entries_[count]);
          count += Lanes::kLanes;
        } else {
          // The hashes of the key's last three pairs of bytes.
          const Lanes last = hashOfHighPair(Lanes::wordsAt(lastWords + cell + i));
          const Lanes middle = last.before(std::exchange(earlierLast, last));
          const Lanes first = middle.before(std::exchange(earlierMiddle, middle));
          const auto isTaken = Kind == Sampling::LowHashes ? slots < slotCount
                               : Kind == Sampling::Rises   ? middle <= last
                                                           : first.atLeast(last) <= middle;
          slots.storePacked(isTaken, &slots_[count]);
          count += newEntries.storePacked(isTaken, &entries_[count]);
        }
      }
    }
    return static_cast<uint32_t>(count);
  }

  // Each lane has four positions. The cells must have no gaps.
  QF_INLINE uint32_t hashBestOfFour(std::span<const uint32_t> cells) {
    const size_t length = table_.keyLength;
    const Lanes shift = 32 - table_.hashBits;
    Lanes positions = (Lanes::indexes() << 2) + (batch_.streamPosition + cells.front());
    size_t count = 0;
    const uint8_t* const end = batch_.bytes + cells.back() + ParseLists::kCell;
    for (const uint8_t* fours = batch_.bytes + cells.front(); fours < end;
         fours += 4 * Lanes::kLanes) {
      // The hash of a pair has a low half of zeros, which takes its offset.
      const Lanes middles = Lanes::load(fours + 1);
      const Lanes nextMiddles = Lanes::load(fours + 2);
      const Lanes offsets = hashOfLowPair(middles)
                                .atLeast(hashOfLowPair(nextMiddles) | 1)
                                .atLeast(hashOfHighPair(middles) | 2)
                                .atLeast(hashOfHighPair(nextMiddles) | 3) &
                            3;
      const Lanes hashes = hashOfEnds(wordsAfter(fours, offsets),
                                      wordsAfter(fours + length - 4, offsets), length > 4);
      (hashes >> shift).store(&slots_[count]);
      ((hashes << 16) + positions + offsets).store(&entries_[count]);
      positions = positions + 4 * Lanes::kLanes;
      count += Lanes::kLanes;
    }
    return static_cast<uint32_t>(count);
  }

  // The word that starts from 0 to 3 bytes into each lane's.
  QF_INLINE static Lanes wordsAfter(const uint8_t* bytes, const Lanes& offsets) {
    const Lanes bits = offsets << 3;
    return (Lanes::load(bytes) >> bits) | (Lanes::load(bytes + 3) << (bits ^ 24));
  }
  QF_INLINE static Lanes hashOfLowPair(const Lanes& words) {
    return words * (kHashMultipliers[1] << 16);
  }
  QF_INLINE static Lanes hashOfHighPair(const Lanes& words) {
    return (words & 0xFFFF0000) * kHashMultipliers[1];
  }

  QF_INLINE void logChanges(size_t count) const {
    for (const uint32_t slot : std::span(slots_.data(), count))
      index_.undoLog->push_back({firstSlot_ + slot, index_.entries[firstSlot_ + slot]});
  }

  QF_INLINE void insert(size_t count) const {
    uint32_t* const table = &index_.entries[firstSlot_];
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) table[slots_[i]] = entries_[i];
  }

  // Inserts a vector of entries, and returns how far each is from what it displaces.
  QF_INLINE Lanes exchange(uint32_t* table, size_t i) const {
    return Lanes::load(&entries_[i]) - Lanes::exchange(table, &slots_[i], &entries_[i]);
  }

  // Inserts too.
  QF_INLINE uint32_t listCandidates(uint32_t count, uint32_t* candidates) {
    uint32_t* const table = &index_.entries[firstSlot_];
    // With the widest vectors, the arithmetic is done while the table's lines are on their way.
    // With others there is so much of it that it would hold up the next loads.
    constexpr bool kInsertsFirst = Lanes::kLanes < kMaxLanes;
    if constexpr (kInsertsFirst) {
      for (size_t i = 0; i < count; i += Lanes::kLanes) exchange(table, i).store(&slots_[i]);
    }
    const Batch batch = batch_;
    Lanes earlierDistances = 0;
    size_t found = 0;
    for (size_t i = 0; i < count; i += Lanes::kLanes) {
      const Lanes current = Lanes::load(&entries_[i]);
      const Lanes distances = kInsertsFirst ? Lanes::load(&slots_[i]) : exchange(table, i);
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
};

// Leaves out the cells that lie deep in a run. The match from the run's start covers them.
template <class Cpu>
QF_INLINE std::span<const uint32_t> listVariedCells(const Batch& batch, ParseLists& lists) {
  // Covers runs of bytes, and of pixels of three or four.
  constexpr uint32_t kPeriod = 12;
  constexpr uint32_t kMargin = (32 - ParseLists::kCell) / 2;
  // With the cell before, these show each key of a period twice. Each batch finds its runs anew.
  constexpr uint32_t kIndexedInRun = 1;
  const uint8_t* const bytes = batch.bytes - kMargin;
  size_t count = 0;
  uint32_t cellsInRun = 0;
  for (uint32_t cell = 0, size = batch.size; cell < size; cell += ParseLists::kCell) {
    const bool isInRun = Cpu::compare32(bytes + cell, bytes + cell - kPeriod) == ~0U;
    lists.openCells[count] = cell;
    cellsInRun = isInRun && cell > 0 ? cellsInRun + 1 : 0;
    count += cellsInRun <= kIndexedInRun ? 1 : 0;
  }
  return {lists.openCells.data(), count};
}

template <class Cpu>
QF_INLINE std::span<const uint32_t> listCells(const Batch& batch, const Effort& effort,
                                              ParseLists& lists) {
  using Lanes = typename Cpu::Lanes;
  // BestOfFour is quick enough without that, and takes no gaps.
  if (batch.hasRuns && effort.tables[0].sampling != Sampling::BestOfFour)
    return listVariedCells<Cpu>(batch, lists);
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
    const auto cells = listCells<Cpu>(batch, job.index->effort, *job.lists);
    uint32_t firstSlot = 0;
    for (const HashTable& table : job.index->effort.tables) {
      if (table.keyLength == 0) break;
      Indexer<Cpu>(batch, *job.index, table, firstSlot).run(cells, nullptr);
      firstSlot += table.slots();
    }
  }
}

}  // namespace quickflate::fast
