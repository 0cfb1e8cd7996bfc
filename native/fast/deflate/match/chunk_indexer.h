// Enters a chunk of cells into the tables, and finds where the longest key of each was last seen.
#pragma once

#include "fast/deflate/match/sieves.h"
#include "simd/narrow_lanes.h"

namespace quickflate::fast {

struct Chunk {
  // In the batch.
  uint32_t begin;
  uint32_t cells;
  uint32_t stride;
};

template <class Lanes>
class ChunkIndexer {
 public:
  QF_INLINE ChunkIndexer(const Batch& batch, const ParseJob& job)
      : batch_(batch), index_(*job.index), plan_(job.plan) {}

  // Lists the candidates at `found`, unless that is null. Returns their end.
  QF_INLINE uint32_t* run(const Chunk& chunk, uint32_t* found) {
    const size_t last = plan_.keyLengths[kLongKeys] > 0 ? kLongKeys : kMainKeys;
    bool isFirst = true;
    for (size_t i = chunk.stride == 1 ? kTriples : kMainKeys; i <= last; i++) {
      if (plan_.keyLengths[i] == 0) continue;
      const KeyTable& table = index_.tables[i];
      hash(table, chunk);
      // What fills the last vector displaces itself, which gives a distance of zero.
      fillLanes<Lanes>(&slots_[chunk.cells], kMaxLanes, table.spareSlot());
      fillLanes<Lanes>(&entries_[chunk.cells], kMaxLanes, 0);
      if (index_.undoLog != nullptr) logChanges(table, chunk);
      Links* const links = chunk.stride == 1 && plan_.keepsLinks ? table.links : nullptr;
      if (i < last || found == nullptr) {
        exchange(table, chunk, links, isFirst,
                 [](size_t, const Narrow&, const Narrow&) QF_INLINE_LAMBDA {});
      } else if (chunk.stride > 1) {
        found = exchangeAndList<SparseSieve<Narrow>>(table, chunk, nullptr, isFirst, found);
      } else if (isFirst && links == nullptr) {
        // The usual case gets a loop of its own.
        found = exchangeAndList<DenseSieve<Narrow>>(table, chunk, nullptr, true, found);
      } else {
        found = exchangeAndList<DenseSieve<Narrow>>(table, chunk, links, isFirst, found);
      }
      isFirst = false;
    }
    return found;
  }

  // Of a cell of the last chunk, or zero.
  [[nodiscard]] QF_INLINE uint32_t distanceOf(size_t cell) const { return distances_[cell]; }

 private:
  using Convert = Narrowing<Lanes>;
  using Narrow = typename Convert::Narrow;
  static constexpr size_t kPaddedCells = kLongestChunk + 5 * kMaxLanes;
  using Cells = std::array<uint32_t, kPaddedCells>;
  using Distances = std::array<typename Convert::Number, kPaddedCells>;
  static constexpr Distances kNoDistances{};

  // Fills `slots_` and `entries_`.
  template <uint32_t Stride = 1>
  QF_INLINE void hash(const KeyTable& table, const Chunk& chunk) {
    if (Stride == 1 && table.keyLength == kMinMatch) return hashKeys<1, 0>(table, chunk);
    if constexpr (Stride < kMaxStride) {
      if (chunk.stride > Stride) return hash<2 * Stride>(table, chunk);
    }
    if (table.keyLength == 4) return hashKeys<Stride, 1>(table, chunk);
    if (table.keyLength <= 8) return hashKeys<Stride, 2>(table, chunk);
    hashKeys<Stride, 4>(table, chunk);
  }

  template <uint32_t Stride, uint32_t Words>
  QF_INLINE void hashKeys(const KeyTable& table, const Chunk& chunk) {
    const uint8_t* const bytes = batch_.bytes + chunk.begin;
    const Lanes shift = 32 - table.hashBits;
    const size_t keyLength = table.keyLength;
    Lanes positions =
        Lanes::indexes() * Stride + (batch_.streamPosition + table.bias + chunk.begin);
    for (size_t i = 0, cells = chunk.cells; i < cells; i += Lanes::kLanes) {
      const CellKeys<Lanes> keys = hashCells<Lanes, Stride, Words>(bytes + i * Stride, keyLength);
      (keys.hashes >> shift).store(&slots_[i]);
      ((keys.hashes << 16) + positions + keys.offsets()).store(&entries_[i]);
      positions = positions + Stride * Lanes::kLanes;
    }
  }

  QF_INLINE void logChanges(const KeyTable& table, const Chunk& chunk) const {
    for (const uint32_t slot : std::span(slots_.data(), chunk.cells))
      index_.undoLog->push_back({&table.entries[slot], table.entries[slot]});
  }

  // Leaves in `slots_` what each entry displaces. It suits a tier that is slow to fill a vector
  // lane by lane.
  QF_INLINE void exchangeAhead(uint32_t* table, size_t cells) {
    const uint32_t* entries = opaque(entries_.data());
    for (uint32_t *slots = opaque(slots_.data()), *end = slots + cells; slots < end;) {
      // In twos, as one instruction loads or stores a pair.
      for (size_t i = 0; i < kMaxLanes; i += 2, slots += 2, entries += 2) {
        const std::array<uint32_t, 4> both = {slots[0], slots[1], entries[0], entries[1]};
        const uint32_t first = opaque(std::exchange(table[both[0]], both[2]));
        const uint32_t second = opaque(std::exchange(table[both[1]], both[3]));
        slots[0] = first;
        slots[1] = second;
      }
    }
  }

  // Where this table has no distance, that of the one before it stays. Calls `visit(cell,
  // distances, positions)` for each vector, and returns the cell after the last.
  template <class Visitor>
  QF_INLINE size_t exchange(const KeyTable& table, const Chunk& chunk, Links* links, bool isFirst,
                            Visitor visit) {
    const auto* const earlier = isFirst ? kNoDistances.data() : distances_.data();
    uint32_t* const slots = table.entries;
    const Lanes batchPosition = batch_.streamPosition + table.bias;
    const Narrow maxDistance = batch_.maxDistance;
    const uint32_t streamPosition = batch_.streamPosition + chunk.begin;
    int16_t* const newLinks = links != nullptr ? links->from(streamPosition) : nullptr;
    if constexpr (Convert::kHalves) exchangeAhead(slots, chunk.cells);
    const auto takeVector = [&](size_t i) QF_INLINE_LAMBDA {
      const Narrow own = Convert::saturate([&](size_t lane) QF_INLINE_LAMBDA {
        if constexpr (Convert::kHalves) {
          return Lanes::load(&entries_[i + lane]) - Lanes::load(&slots_[i + lane]);
        } else {
          const Lanes displaced = Lanes::exchange(slots, &slots_[i], &entries_[i]);
          return Lanes::load(&entries_[i]) - displaced;
        }
      });
      const auto [positions, hashes] = Convert::split([&](size_t lane) QF_INLINE_LAMBDA {
        return Lanes::load(&entries_[i + lane]) - batchPosition;
      });
      const Narrow distances = Narrow::load(earlier + i).butWhere(own <= maxDistance, own);
      distances.store(&distances_[i]);
      if (newLinks != nullptr) own.atMost(Links::kNone).storeLowHalves(newLinks + i);
      visit(i, distances, positions);
    };
    size_t i = 0;
    for (const size_t cells = chunk.cells; i < cells; i += Narrow::kLanes) {
      takeVector(i);
      // In twos, a sieve's earlier vectors need not move between registers.
      if constexpr (Convert::kHalves) takeVector(i += Narrow::kLanes);
    }
    if (links != nullptr) links->wrap(streamPosition, chunk.cells);
    return i;
  }

  // Unless the table is done with, packing has a loop of its own, as its stores would hold up the
  // loads from the table.
  template <class Sieve>
  QF_INLINE uint32_t* exchangeAndList(const KeyTable& table, const Chunk& chunk, Links* links,
                                      bool isFirst, uint32_t* found) {
    Sieve sieve(chunk.begin, plan_);
    const auto sift = [&](size_t cell, const Narrow& distances, const Narrow& positions)
                          QF_INLINE_LAMBDA {
                            const Sifted<Narrow> sifted = sieve.pass(distances, positions);
                            if constexpr (Convert::kHalves) {
                              const typename Narrow::Packer pack(~sifted.isSpare);
                              const Narrow kept = pack(sifted.positions);
                              const Narrow sources = kept - pack(sifted.distances);
                              for (const size_t lane : {0U, Lanes::kLanes})
                                Convert::join(kept, sources, lane).store(found + lane);
                              found += pack.count();
                            } else {
                              candidate::of(sifted.positions, sifted.distances)
                                  .butWhere(sifted.isSpare, kNoCandidate)
                                  .store(&slots_[cell]);
                            }
                          };
    size_t end = exchange(table, chunk, links, isFirst, sift);
    for (; end < chunk.cells + Sieve::kLag; end += Narrow::kLanes) sift(end, 0, 0);
    for (size_t i = 0; i < end && !Convert::kHalves; i += Lanes::kLanes) {
      const Lanes candidates = Lanes::load(&slots_[i]);
      found += candidates.storePacked(Lanes(kNoCandidate).isBelow(candidates << 16), found);
    }
    return found;
  }

  const Batch& batch_;
  MatchIndex& index_;
  const Plan plan_;
  // Once a table has taken them, the candidates take their place.
  alignas(64) Cells slots_;
  Cells entries_;
  Distances distances_;
};

}  // namespace quickflate::fast
