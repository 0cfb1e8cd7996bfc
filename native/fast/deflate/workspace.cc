#include "fast/deflate/workspace.h"

namespace quickflate::fast {

void DictionaryMemo::remember(std::shared_ptr<const Dictionary> dictionary, const HashShape& shape,
                              const MatchIndex& index, uint32_t indexedEnd, uint32_t messageEnd) {
  rewound_ = false;
  overwritten_.resize(size_t{2} * (messageEnd - indexedEnd));
  dictionary_ = std::move(dictionary);
  shape_ = shape;
  begin_ = indexedEnd;
  end_ = messageEnd;
  uint16_t* saved = overwritten_.data();
  for (uint32_t position = begin_; position < end_; position++) {
    *saved++ = index.shortChains.links[position % kMaxWindow];
    *saved++ = index.longChains.links[position % kMaxWindow];
  }
}

void DictionaryMemo::rewind(MatchIndex& index, const uint8_t* window) {
  const uint32_t shift = shape_.shift();
  const uint32_t tailMask = shape_.tailMask();
  const bool hasShortTable = shape_.hasShortTable;
  const uint16_t* saved = overwritten_.data() + overwritten_.size();
  const auto unlink = [](HashChains& chains, uint32_t hash, uint32_t position, uint16_t oldLink) {
    chains.heads[hash] = std::exchange(chains.links[position % kMaxWindow], oldLink);
  };
  for (uint32_t position = end_; position-- > begin_;) {
    const HashPair hashes = hashAt(window + position, shift, tailMask);
    saved -= 2;
    if (hasShortTable) unlink(index.shortChains, hashes.shortHash, position, saved[0]);
    unlink(index.longChains, hashes.longHash, position, saved[1]);
  }
  rewound_ = true;
}

}  // namespace quickflate::fast
