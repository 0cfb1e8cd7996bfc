// The positions whose first four bytes hash alike form a binary search tree of their strings, with
// the nearest at the root and older ones further down. A new position becomes the root: the path
// that a search for it takes splits the old tree into its smaller and its larger side. That path
// passes the nearest source of every length, so inserting and searching are one walk.
#pragma once

#include <algorithm>
#include <array>

#include "common/codec.h"
#include "fast/deflate/match/hash.h"
#include "fast/deflate/optimal/match_list.h"

namespace quickflate::fast::optimal {
namespace match_tree {

constexpr uint32_t kTreeKey = 4;

// How far the strings agree, given that they do up to `length`.
template <class Cpu>
QF_INLINE uint32_t agreement(const uint8_t* here, const uint8_t* source, uint32_t length,
                             uint32_t most) {
  for (;;) {
    const auto equal =
        static_cast<uint32_t>(std::countr_one(Cpu::compare32(here + length, source + length)));
    length += equal;
    if (equal < 32 || length >= most) return std::min(length, most);
  }
}

template <class Cpu>
class Forest {
 public:
  Forest(Bytes data, const MatchRules& rules, const TreeMemory& memory)
      : data_(data),
        rules_(rules),
        shift_(32 - TreeMemory::hashBitsFor(data.size())),
        roots_(memory.roots),
        lastOfThree_(memory.lastOfThree),
        children_(memory.children) {
    for (uint32_t* table : {roots_, lastOfThree_}) std::fill_n(table, 1U << (32 - shift_), kNone);
  }

  // Returns the end of the matches that it wrote to `found`. `known` is a distance to try too, or
  // zero.
  QF_INLINE Match* insert(uint32_t position, uint32_t known, Match* found) {
    const uint8_t* const here = &data_[position];
    const auto most = static_cast<uint32_t>(std::min<size_t>(kMaxMatch, data_.size() - position));
    if (most < kMinMatch) return found;
    uint32_t longest = rules_.minLength - 1;
    const auto offer = [&](uint32_t length, uint32_t distance) QF_INLINE_LAMBDA {
      *found = {static_cast<uint16_t>(length), static_cast<uint16_t>(distance)};
      found += length > longest ? 1 : 0;
      longest = std::max(longest, length);
    };

    const uint32_t nearby =
        position -
        std::exchange(lastOfThree_[hashOfWord(load<uint32_t>(here) & 0xFFFFFF) >> shift_],
                      position);
    if (nearby <= rules_.maxDistance) offer(measure(position, nearby, 0, most), nearby);
    if (most < kTreeKey) return found;

    uint32_t node = std::exchange(roots_[hashOfWord(load<uint32_t>(here)) >> shift_], position);
    // Where the next smaller and larger strings are hung, and how far those before them agreed.
    Children& own = children_[position % kRing];
    uint32_t* smallerHook = &own[kSmaller];
    uint32_t* largerHook = &own[kLarger];
    uint32_t smallerAgreed = 0;
    uint32_t largerAgreed = 0;
    const uint32_t maxDistance = rules_.maxDistance;
    Children* const children = children_;
    for (uint32_t depth = 0; depth < kMaxDepth && position - node <= maxDistance; depth++) {
      const uint8_t* const source = here - (position - node);
      uint32_t length = std::min(smallerAgreed, largerAgreed);
      Children& next = children[node % kRing];
      if (source[length] == here[length]) {
        length = measure(position, position - node, length, most);
        offer(length, position - node);
        if (length == most) {
          // No match can tell the two apart, so the nearer takes the other's place.
          *smallerHook = next[kSmaller];
          *largerHook = next[kLarger];
          return found;
        }
      }
      if (source[length] < here[length]) {
        *std::exchange(smallerHook, &next[kLarger]) = node;
        smallerAgreed = length;
        node = next[kLarger];
      } else {
        *std::exchange(largerHook, &next[kSmaller]) = node;
        largerAgreed = length;
        node = next[kSmaller];
      }
    }
    *smallerHook = *largerHook = kNone;
    // The walk may have been cut short.
    if (known != 0) offer(measure(position, known, 0, most), known);
    return found;
  }

 private:
  using Children = std::array<uint32_t, 2>;
  static constexpr size_t kSmaller = 0;
  static constexpr size_t kLarger = 1;
  // Out of every position's reach.
  static constexpr uint32_t kNone = 1U << 31;
  static constexpr size_t kRing = TreeMemory::kRing;

  // In a long repeat, each position would otherwise compare again what the one before it did.
  QF_INLINE uint32_t measure(uint32_t position, uint32_t distance, uint32_t known, uint32_t most) {
    const uint8_t* const here = &data_[position];
    const auto equal = static_cast<uint32_t>(
        std::countr_one(Cpu::compare32(here + known, here + known - distance)));
    if (equal < 32) return std::min(known + equal, most);
    Repeat& repeat = repeats_[distance % repeats_.size()];
    if (repeat.distance == distance) known = std::max(position + known, repeat.end) - position;
    const uint32_t length = agreement<Cpu>(here, here - distance, known, most);
    repeat = {distance, position + length};
    return length;
  }

  // From a position that has been inserted up to `end`, the data equals that `distance` before.
  struct Repeat {
    uint32_t distance = 0;
    uint32_t end = 0;
  };

  std::array<Repeat, 1024> repeats_;
  Bytes data_;
  MatchRules rules_;
  uint32_t shift_;
  uint32_t* roots_;
  uint32_t* lastOfThree_;
  Children* children_;
};

// Fills `symbols` from the longest match to the shortest, each of which overwrites the lengths that
// it has.
QF_INLINE void listShortSymbols(std::span<const Match> matches, uint32_t minLength,
                                uint8_t* symbols) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  // A load from the right place in this has any number of bytes set.
  static constexpr auto kMasks = tabulate<uint8_t, 2 * kShortLengths>(
      [](uint32_t i) { return i < kShortLengths ? UINT8_MAX : 0; });
  std::array<uint64_t, 2> words = {kNoDistance * kEachByte, kNoDistance * kEachByte};
  const auto setUpTo = [&](uint32_t length, uint64_t symbol) QF_INLINE_LAMBDA {
    const uint8_t* const masks = &kMasks[kMaxShortLength - std::min(length, kMaxShortLength)];
    for (size_t i = 0; i < words.size(); i++)
      words[i] ^= (words[i] ^ symbol * kEachByte) & load<uint64_t>(masks + 8 * i);
  };
  for (size_t i = matches.size(); i-- > 0;)
    setUpTo(matches[i].length, distanceSymbolOf(matches[i].distance));
  if (minLength > kMinMatch) setUpTo(minLength - 1, kNoDistance);
  for (size_t i = 0; i < words.size(); i++) store(symbols + 8 * i, words[i]);
}

}  // namespace match_tree

// Lists the matches of `data` from `begin` on. What lies before is history. `known` has a distance
// to try for each of those positions, or zero.
template <class Cpu>
QF_INLINE void findAllMatches(Bytes data, uint32_t begin, const MatchRules& rules,
                              const uint16_t* known, const TreeMemory& memory,
                              const MatchList list) {
  using namespace match_tree;
  QF_TIMED("optimal: find matches");
  Forest<Cpu> forest(data, rules, memory);
  list.firsts[0] = 0;
  size_t count = 0;
  for (uint32_t position = 0; position < data.size(); position++) {
    Match* const first = &list.matches[count];
    std::span found(first,
                    forest.insert(position, position < begin ? 0 : known[position - begin], first));
    if (position < begin) continue;
    if (found.size() > kMaxMatches)
      found = {first, std::copy(found.end() - kMaxMatches, found.end(), first)};
    count += found.size();
    list.firsts[position - begin + 1] = static_cast<uint32_t>(count);
    listShortSymbols(found, rules.minLength, list.shortSymbols[position - begin].data());
  }
}

}  // namespace quickflate::fast::optimal
