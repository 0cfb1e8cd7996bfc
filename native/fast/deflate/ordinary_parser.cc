#include "fast/deflate/ordinary_parser.h"

#include "fast/deflate/kernels.h"
#include "fast/deflate/tokenizer.h"

namespace quickflate::fast {
namespace {

uint16_t* noteDistances(std::span<const Token> tokens, uint16_t* distances) {
  for (size_t i = 0; i < tokens.size(); i++) {
    if (tokens[i].symbol < kEndOfBlock) {
      *distances++ = 0;
      continue;
    }
    const uint32_t length = lengthBase(tokens[i].symbol) + extraOf(tokens[i]);
    const Token distance = tokens[++i];
    distances = std::fill_n(
        distances, length, distanceBase(distance.symbol - kFirstDistanceToken) + extraOf(distance));
  }
  return distances;
}

}  // namespace

SymbolCounts OrdinaryParser::run(Bytes data, size_t historySize, uint16_t* distances) const {
  std::unique_ptr<Workspace> workspace = workspaces_.take();
  if (!workspace) workspace = std::make_unique<Workspace>();
  SymbolCounts counts{};
  Settings settings;
  settings.level = 9;
  settings.windowBits = windowBits_;
  settings.strategy = strategy_;
  Tokenizer tokenizer;
  // Each piece is a stream of its own, so that the window never has to slide.
  for (size_t done = historySize; done < data.size();) {
    const auto history = static_cast<uint32_t>(std::min(done, kMaxWindow));
    const Bytes piece =
        data.subspan(done - history)
            .first(std::min<size_t>(data.size() - done + history, size_t{2} * kSlide));
    const auto size = static_cast<uint32_t>(piece.size());
    std::fill_n(std::copy(piece.begin(), piece.end(), workspace->window().begin()), kParserOverread,
                uint8_t{0});
    tokenizer.start(settings);
    for (uint32_t begin = history; begin < size;) {
      const uint32_t stop = std::min(begin + kSegment, size);
      const uint32_t dataEnd = std::min(stop + kParserLookahead, size);
      const Tokenizer::Parsed parsed =
          tokenizer.run(*workspace, {0, 0, begin, stop, dataEnd, stop == size, nullptr},
                        workspace->tokens.data());
      const SymbolCounts& added = workspace->segmentCounts;
      tokenizer.learn(added, deflateKernels().estimate(added), parsed.end - begin);
      for (size_t i = 0; i < counts.size(); i++) counts[i] += added[i];
      distances = noteDistances({workspace->tokens.data(), parsed.tokens}, distances);
      begin = parsed.end;
    }
    done += size - history;
  }
  workspaces_.give(std::move(workspace));
  return counts;
}

}  // namespace quickflate::fast
