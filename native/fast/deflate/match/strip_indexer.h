// Enters a strip into the tables, and finds where the longest key of each position was last seen.
#pragma once

#include "fast/deflate/match/key_list.h"
#include "fast/deflate/match/sieves.h"
#include "simd/narrow_lanes.h"

namespace quickflate::fast {

template <class Cpu>
class StripIndexer {
 public:
  QF_INLINE StripIndexer(const Batch& batch, const ParseJob& job)
      : batch_(batch), index_(*job.index), plan_(job.plan) {}

  // Lists the candidates at `found`, unless that is null. Returns their end.
  QF_INLINE uint32_t* run(const Strip& strip, uint32_t* found) {
    const size_t last = plan_.keyLengths[kLongKeys] > 0 ? kLongKeys : kMainKeys;
    bool isFirst = true;
    for (size_t i = strip.stride == 1 ? kTriples : kMainKeys; i <= last; i++) {
      if (plan_.keyLengths[i] == 0) continue;
      const KeyTable& table = index_.tables[i];
      keys_.fill(batch_, table, strip);
      if (index_.undoLog != nullptr) logChanges(table);
      Links* const links = strip.stride == 1 && plan_.keepsLinks ? table.links : nullptr;
      if (i < last || found == nullptr) {
        exchange(table, strip, links, isFirst,
                 [](size_t, const Narrow&, const Narrow&) QF_INLINE_LAMBDA {});
      } else if (strip.stride > 1) {
        found = exchangeAndList<SparseSieve<Narrow>>(table, strip, nullptr, isFirst, found);
      } else if (isFirst && links == nullptr) {
        // The usual case gets a loop of its own.
        found = exchangeAndList<DenseSieve<Narrow>>(table, strip, nullptr, true, found);
      } else {
        found = exchangeAndList<DenseSieve<Narrow>>(table, strip, links, isFirst, found);
      }
      isFirst = false;
    }
    return found;
  }

  // Of a key near this position in the strip that was entered last, or zero.
  [[nodiscard]] QF_INLINE uint32_t distanceNear(const Strip& strip, uint32_t position) const {
    const uint32_t key = keys_.indexNear(strip, position);
    return key < keys_.count ? distances_[key] : 0;
  }

 private:
  using Lanes = typename Cpu::Lanes;
  // Where a vector takes what it displaces straight from the table, the rest of the work hides
  // behind those loads, and narrow lanes gain nothing.
  static constexpr bool kExchangesInLanes = requires { &Lanes::exchange; };
  using Convert = std::conditional_t<kExchangesInLanes, Narrowing<Lanes, Lanes>, Narrowing<Lanes>>;
  using Narrow = typename Convert::Narrow;
  using Distances = std::array<typename Convert::Number, KeyList<Cpu>::kCapacity>;
  static constexpr Distances kNoDistances{};

  QF_INLINE void logChanges(const KeyTable& table) const {
    for (const uint32_t slot : std::span(keys_.slots.data(), keys_.count))
      index_.undoLog->push_back({&table.entries[slot], table.entries[slot]});
  }

  // Leaves in `keys_.slots` what the entries from `first` on displace, for two narrow vectors. It
  // suits a tier that is slow to fill a vector lane by lane.
  QF_INLINE void exchangeAhead(uint32_t* table, size_t first) {
    if (first >= keys_.count) [[unlikely]]
      return;
    const uint32_t* const entries = opaque(&keys_.entries[first]);
    uint32_t* const slots = opaque(&keys_.slots[first]);
    // In twos, as one instruction loads or stores a pair.
    for (size_t i = 0; i < kMaxLanes; i += 2) {
      const std::array<uint32_t, 4> both = {slots[i], slots[i + 1], entries[i], entries[i + 1]};
      const uint32_t even = opaque(std::exchange(table[both[0]], both[2]));
      const uint32_t odd = opaque(std::exchange(table[both[1]], both[3]));
      slots[i] = even;
      slots[i + 1] = odd;
    }
  }

  // Where this table has no distance, that of the one before it stays. Calls `visit(key,
  // distances, positions)` for each vector, and returns the key after the last.
  template <class Visitor>
  QF_INLINE size_t exchange(const KeyTable& table, const Strip& strip, Links* links, bool isFirst,
                            Visitor visit) {
    const auto* const earlier = isFirst ? kNoDistances.data() : distances_.data();
    uint32_t* const slots = table.entries;
    const Lanes batchPosition = batch_.streamPosition + table.bias;
    const Narrow maxDistance = batch_.maxDistance;
    const uint32_t streamPosition = batch_.streamPosition + strip.begin;
    int16_t* const newLinks = links != nullptr ? links->from(streamPosition) : nullptr;
    const auto takeVector = [&](size_t i) QF_INLINE_LAMBDA {
      const Narrow own = Convert::saturate([&](size_t lane) QF_INLINE_LAMBDA {
        if constexpr (Convert::kHalves) {
          return Lanes::load(&keys_.entries[i + lane]) - Lanes::load(&keys_.slots[i + lane]);
        } else {
          const Lanes displaced = Lanes::exchange(slots, &keys_.slots[i], &keys_.entries[i]);
          return Lanes::load(&keys_.entries[i]) - displaced;
        }
      });
      const auto [positions, hashes] = Convert::split([&](size_t lane) QF_INLINE_LAMBDA {
        return Lanes::load(&keys_.entries[i + lane]) - batchPosition;
      });
      const Narrow distances = Narrow::load(earlier + i).butWhere(own <= maxDistance, own);
      distances.store(&distances_[i]);
      if (newLinks != nullptr) own.atMost(Links::kNone).storeLowHalves(newLinks + i);
      visit(i, distances, positions);
    };
    // The exchange needs no vector unit, so it runs beside the rest, far enough ahead for its
    // stores to have reached the cache.
    constexpr size_t kLead = Convert::kHalves ? 4 * kMaxLanes : 0;
    for (size_t i = 0; i < kLead; i += kMaxLanes) exchangeAhead(slots, i);
    size_t i = 0;
    for (const size_t count = keys_.count; i < count; i += Narrow::kLanes) {
      if constexpr (Convert::kHalves) exchangeAhead(slots, i + kLead);
      takeVector(i);
      // In twos, a sieve's earlier vectors need not move between registers.
      if constexpr (Convert::kHalves) takeVector(i += Narrow::kLanes);
    }
    if (links != nullptr) links->wrap(streamPosition, keys_.count);
    return i;
  }

  // Unless the table is done with, packing has a loop of its own, as its stores would hold up the
  // loads from the table.
  template <class Sieve>
  QF_INLINE uint32_t* exchangeAndList(const KeyTable& table, const Strip& strip, Links* links,
                                      bool isFirst, uint32_t* found) {
    Sieve sieve(strip.begin, plan_);
    const auto sift = [&](size_t key, const Narrow& distances, const Narrow& positions)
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
                                  .store(&keys_.slots[key]);
                            }
                          };
    size_t end = exchange(table, strip, links, isFirst, sift);
    for (; end < keys_.count + Sieve::kLag; end += Narrow::kLanes) sift(end, 0, 0);
    for (size_t i = 0; i < end && !Convert::kHalves; i += Lanes::kLanes) {
      const Lanes candidates = Lanes::load(&keys_.slots[i]);
      found += candidates.storePacked(Lanes(kNoCandidate).isBelow(candidates << 16), found);
    }
    return found;
  }

  const Batch& batch_;
  MatchIndex& index_;
  const Plan plan_;
  // Once a table has taken the keys, the candidates take the place of their slots.
  KeyList<Cpu> keys_;
  Distances distances_;
};

}  // namespace quickflate::fast
