// Chooses what supplies the candidates, by the data. Each threshold trades speed on ordinary data,
// which should stay with the plain tables, against size on the data that they do badly on.
#pragma once

#include <utility>

#include "fast/deflate/coding/entropy.h"
#include "fast/deflate/match/levels.h"

namespace quickflate::fast {

// What a stretch of input was parsed into.
struct Tally {
  uint32_t bytes = 0;
  uint32_t literals = 0;
  uint32_t matches = 0;
  // Those of them that the greedy parser found. It and chains count no candidates.
  uint32_t greedyMatches = 0;
  uint32_t candidates = 0;
  // Where one match directly follows another.
  uint32_t joints = 0;

  void operator+=(const Tally& more) {
    bytes += more.bytes;
    literals += more.literals;
    matches += more.matches;
    greedyMatches += more.greedyMatches;
    candidates += more.candidates;
    joints += more.joints;
  }

  // Weighs all that it has at three quarters, and adds `latest`. Only for bytes and tokens.
  void fadeInto(const Tally& latest) {
    bytes += latest.bytes - bytes / 4;
    literals += latest.literals - literals / 4;
    matches += latest.matches - matches / 4;
  }
};

// Of a sample of bytes: how many equal the eighth before them, how many of those are in no run, and
// how often exactly three in a row do.
struct Texture {
  uint32_t sampled = 0;
  uint32_t repeating = 0;
  uint32_t strided = 0;
  uint32_t triples = 0;

  [[nodiscard]] bool hasRuns() const { return 3 * repeating > sampled; }
};

// A change of finder costs the indexing of a window, so it takes more to leave one than to stay.
namespace finder {

// Data takes triples if there is one for so many sampled bytes. An array of 32-bit numbers whose
// lowest byte changes has one for every four.
constexpr uint32_t kBytesPerTriple = 7;
// Each match is a search, and so are this many literals.
constexpr uint32_t kLiteralsPerSearch = 2;
// Keys have many sources from so many candidates for each match. With fewer, searches must be
// rarer by the second factor for chains to pay.
constexpr uint32_t kManyCandidates = 5;
constexpr uint32_t kRarerIfFew = 3;
// Flat data has at least so many candidates for each match, and fewer searches than so for each
// KiB.
constexpr uint32_t kCandidatesIfFlat = 3;
constexpr uint32_t kSearchesIfFlat = 160;
// Matches for each literal, beyond which data is saturated.
constexpr uint32_t kSaturatedMatches = 4;
// Data is wide if one sampled byte in so many is strided.
constexpr uint32_t kWideShare = 4;
// Literals for each match, in quarters, above which data can be dense.
constexpr uint32_t kDenseLiterals = 14;
// Tenths of a candidate for each match. Prose and machine code, which need their short matches,
// have about two with the plain table, and one and a half with the sparse one.
constexpr uint32_t kTurnsSparseAbove = 23;
constexpr uint32_t kStaysSparseAbove = 18;
// With dearer literals, as in binary files, each match that a sample misses costs too much.
constexpr uint32_t kSparseLiteral = 6 * kBit + kBit / 4;
// Of the matches. Where they are shorter, many have no room for the longer key.
constexpr uint32_t kLeastMeanLength = 7;
// With fewer candidates than one for so many bytes, they take little time and say little.
constexpr uint32_t kBytesPerCandidate = 16;

inline size_t searchesOf(const Tally& tally) {
  return tally.matches + tally.literals / kLiteralsPerSearch;
}

inline bool wantsChains(const Thresholds& level, const Tally& tally, const Tally& lately,
                        Finder current) {
  const bool hasThem = current == Finder::Chains;
  const bool hasManySources =
      current != Finder::Tables || tally.candidates >= kManyCandidates * tally.matches;
  const size_t searches = searchesOf(tally) * (hasManySources ? 1 : kRarerIfFew);
  const bool isCheap =
      searches * kKiB * (hasThem ? 2 : 3) < size_t{level.chainsBelow} * 3 * tally.bytes;
  // One cheap stretch in other data would not repay linking a window, and indexing one to go back.
  const bool staysCheap =
      hasThem || searchesOf(lately) * kKiB < size_t{level.chainsBelow} * lately.bytes;
  // With next to no literals, even long keys recur all the time.
  const bool isSaturated = tally.literals * kSaturatedMatches * (hasThem ? 1 : 2) < tally.matches;
  return level.chainsBelow > 0 && ((isCheap && staysCheap) || isSaturated);
}

inline bool wantsRichTables(const Thresholds& level, const Tally& tally, const Texture& texture,
                            bool hasThem) {
  // Flat images have too many runs to count.
  const bool isWide = 10 * texture.repeating < 9 * texture.sampled &&
                      texture.strided * kWideShare * (hasThem ? 3 : 2) > texture.sampled * 2;
  // Many candidates show that keys have other sources, and joints that those may match for longer.
  const uint64_t matches = tally.matches;
  const bool isCrowded = uint64_t{10} * tally.candidates * tally.joints * (hasThem ? 2 : 1) >
                         matches * matches * level.crowdedAbove;
  // Keys recur everywhere, and yet their matches are too short to pay.
  const bool isDense =
      tally.candidates * 100 * (hasThem ? 2 : 1) > level.denseAbove * tally.bytes &&
      tally.literals * 4 > matches * kDenseLiterals;
  return isWide || isCrowded || isDense;
}

// In flat data, such as the filtered rows of a gradient, a short key is a run and one other byte.
// It recurs all over a row, while the long match is in the row above.
inline bool isFlat(const Tally& tally, const Tally& lately, const Texture& texture,
                   Finder current) {
  // Binary files have runs too, but with many more literals between them.
  return 2 * texture.repeating > texture.sampled && lately.literals < 2 * lately.matches &&
         (current == Finder::Chains || tally.candidates >= kCandidatesIfFlat * tally.matches) &&
         searchesOf(tally) * kKiB < size_t{kSearchesIfFlat} * tally.bytes;
}

// Where matches have many candidates, a sample of longer keys still finds most of them.
inline bool wantsSparseTable(const Tally& tally, const Texture& texture, uint32_t literalCost,
                             bool hasIt) {
  if (literalCost >= kSparseLiteral) return false;
  const uint32_t matches = tally.matches - tally.greedyMatches;
  // Pixels and numbers that mostly repeat have a short match in each, which a sample would miss.
  if (3 * texture.repeating > 2 * texture.sampled) return false;
  if (hasIt) return 10 * tally.candidates >= kStaysSparseAbove * matches;
  return tally.bytes - tally.literals >= kLeastMeanLength * tally.matches &&
         tally.candidates * kBytesPerCandidate > tally.bytes &&
         10 * tally.candidates > kTurnsSparseAbove * matches;
}

}  // namespace finder

// Keeps data on the border from going back and forth: a finder that is left again and again is
// passed over for 0, 1, 3, 7 and more choices.
class Backoff {
 public:
  void leave() {
    remaining_ = next_;
    next_ = std::min(2 * next_ + 1, kLongest);
  }
  // Call once for each choice.
  bool allows() { return std::exchange(remaining_, std::max(remaining_, 1U) - 1) == 0; }

 private:
  static constexpr uint32_t kLongest = 31;

  uint32_t remaining_ = 0;
  uint32_t next_ = 0;
};

// By what was parsed last, which may be nothing, by that together with what came before it, and by
// the look of what comes next.
inline Finder nextFinder(const Thresholds& level, Finder current, const Tally& tally,
                         const Tally& lately, const Texture& texture, uint32_t literalCost) {
  using namespace finder;
  if (level.takesTriples && texture.triples * kBytesPerTriple > texture.sampled)
    return Finder::Triples;
  if (wantsChains(level, tally, lately, current)) return Finder::Chains;
  if (level.forFlatData != Finder::Tables && isFlat(tally, lately, texture, current))
    return level.forFlatData;
  if (level.takesSparseTable &&
      wantsSparseTable(tally, texture, literalCost, current == Finder::SparseTable))
    return Finder::SparseTable;
  const bool isRich = wantsRichTables(level, tally, texture, current == Finder::RichTables);
  return isRich ? Finder::RichTables : Finder::Tables;
}

}  // namespace quickflate::fast
