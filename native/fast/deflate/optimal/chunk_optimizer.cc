#include "fast/deflate/optimal/chunk_optimizer.h"

#include "fast/deflate/optimal/block_splitter.h"
#include "fast/deflate/optimal/exact_codes.h"
#include "fast/deflate/optimal/kernels.h"

namespace quickflate::fast::optimal {
namespace {

// Each round is a pass over the input, and gains less than the last. Rounds end at the first that
// saves no more than one bit in this many.
constexpr uint32_t kWorthwhileShare = 400;
constexpr uint32_t kMaxRounds = 8;
// Blocks are cut anew if the first cuts and rounds saved over one bit in this many.
constexpr uint32_t kResplitShare = 20;
// A parse keeps to the symbols that it has, so the first one's prices matter. They are those of a
// match in every so many bytes. Fewer make matches cheaper.
constexpr uint32_t kGuessedBytesPerMatch = 8;
// What a symbol without a codeword is priced at. Lower lets more of them in for a try.
constexpr uint32_t kUnusedBits = 12;

uint32_t bitsOf(const SymbolCounts& counts) {
  BlockPlan plan;
  planExactly(counts, plan);
  return std::min(plan.dynamicBits, plan.fixedBits);
}

Prices pricesOf(const SymbolCounts& counts) {
  Prices prices;
  prices.followCounts(counts);
  return prices;
}

Prices pricesOfCodes(std::span<const uint8_t, kTokenSymbols> lengths) {
  Prices prices;
  prices.followLengths(lengths, kUnusedBits);
  return prices;
}

}  // namespace

size_t ChunkOptimizer::memoryUse() const {
  const auto sizeOf = [](const auto&... lists) {
    return ((lists.capacity() * sizeof lists[0]) + ...);
  };
  return sizeOf(matches_.firsts, matches_.matches, matches_.shortSymbols, costs_, triedSteps_,
                steps_, tokens_);
}

std::vector<ChunkOptimizer::Block> ChunkOptimizer::run(Bytes data, uint32_t historySize,
                                                       const MatchRules& rules,
                                                       bool onlyFixedCodes) {
  chunk_ = data.subspan(historySize);
  costs_.resize(chunk_.size() + 1);
  triedSteps_.resize(chunk_.size());
  steps_.assign(chunk_.size(), 1);
  kernels().findAllMatches(data, historySize, rules, matches_);
  if (onlyFixedCodes) {
    const Block only = parse(0, static_cast<uint32_t>(chunk_.size()), pricesOfCodes(kFixedLengths));
    steps_.swap(triedSteps_);
    return {only};
  }
  const uint32_t firstBits = firstParse();
  std::vector<Block> blocks = splitAndRefine();
  uint32_t bits = 0;
  for (const Block& block : blocks) bits += block.bits;
  if (bits + bits / kResplitShare < firstBits) blocks = splitAndRefine();
  for (Block& block : blocks) polish(block);
  return blocks;
}

// Returns its size in bits.
uint32_t ChunkOptimizer::firstParse() {
  const auto size = static_cast<uint32_t>(chunk_.size());
  SymbolCounts guess = countsOf(steps_, 0, size);
  Block best = {0, size, guess, bitsOf(guess)};
  const uint32_t matches = size / kGuessedBytesPerMatch;
  std::fill(&guess[kFirstLengthSymbol], &guess[kLitLenSymbols],
            matches / (kLitLenSymbols - kFirstLengthSymbol));
  std::fill_n(&guess[kFirstDistanceToken], kDistanceSymbols, matches / kDistanceSymbols + 1);
  tryPrices(best, pricesOf(guess));
  return best.bits;
}

std::vector<ChunkOptimizer::Block> ChunkOptimizer::splitAndRefine() {
  std::vector<Block> blocks;
  uint32_t begin = 0;
  for (const uint32_t end : splitIntoBlocks(tokensOf(0, static_cast<uint32_t>(chunk_.size())))) {
    const SymbolCounts counts = countsOf(steps_, begin, end);
    refine(blocks.emplace_back(Block{begin, end, counts, bitsOf(counts)}));
    begin = end;
  }
  return blocks;
}

// Ideal prices move more freely than those of real codes.
void ChunkOptimizer::refine(Block& block) {
  for (uint32_t round = 0; round < kMaxRounds; round++) {
    if (!tryPrices(block, pricesOf(block.counts))) return;
  }
}

// The real codes' prices gain the last bits.
void ChunkOptimizer::polish(Block& block) {
  // Up to this many bits, the fixed codes may win by having no header.
  constexpr uint32_t kSmallBlockBits = 8 * kKiB;
  if (block.bits < kSmallBlockBits) tryPrices(block, pricesOfCodes(kFixedLengths));
  for (uint32_t round = 0; round < kMaxRounds; round++) {
    BlockPlan plan;
    planExactly(block.counts, plan);
    if (!tryPrices(block, pricesOfCodes(plan.lengths))) return;
  }
}

// Keeps the parse under these prices if it is the best. True if it was well worth the time.
bool ChunkOptimizer::tryPrices(Block& best, const Prices& prices) {
  const Block tried = parse(best.begin, best.end, prices);
  if (tried.bits >= best.bits) return false;
  const uint32_t saved = best.bits - tried.bits;
  best = tried;
  std::copy_n(&triedSteps_[best.begin], best.end - best.begin, &steps_[best.begin]);
  return saved > best.bits / kWorthwhileShare;
}

ChunkOptimizer::Block ChunkOptimizer::parse(uint32_t begin, uint32_t end, const Prices& prices) {
  kernels().findShortestPath(
      {chunk_.data(), &matches_, begin, end, &prices, costs_.data(), triedSteps_.data()});
  const SymbolCounts counts = countsOf(triedSteps_, begin, end);
  return {begin, end, counts, bitsOf(counts)};
}

SymbolCounts ChunkOptimizer::countsOf(const std::vector<uint16_t>& steps, uint32_t begin,
                                      uint32_t end) const {
  SymbolCounts counts{};
  for (uint32_t at = begin; at < end; at += steps[at]) {
    const uint32_t length = steps[at];
    if (length == 1) {
      counts[chunk_[at]]++;
      continue;
    }
    counts[kLengthTokens[length].symbol]++;
    counts[kFirstDistanceToken + (length <= kMaxShortLength
                                      ? matches_.shortSymbols[at][length - kMinMatch]
                                      : distanceSymbolOf(matches_.distanceFor(at, length)))]++;
  }
  counts[kEndOfBlock] = 1;
  return counts;
}

std::span<const Token> ChunkOptimizer::tokensOf(uint32_t begin, uint32_t end) {
  tokens_.clear();
  for (uint32_t at = begin; at < end; at += steps_[at]) {
    const uint32_t length = steps_[at];
    tokens_.push_back(length == 1 ? Token{chunk_[at], 0} : kLengthTokens[length]);
    if (length > 1) tokens_.push_back(distanceTokenOf(matches_.distanceFor(at, length)));
  }
  const size_t count = tokens_.size();
  tokens_.resize(count + kTokenOverread);
  return {tokens_.data(), count};
}

}  // namespace quickflate::fast::optimal
