#include "fast/deflate/workspace.h"

namespace quickflate::fast {

void DictionaryMemo::remember(const std::shared_ptr<const Dictionary>& dictionary,
                              const HashShape& shape, const MatchIndex& index,
                              const uint8_t* window, uint32_t indexedEnd, uint32_t messageEnd) {
  forget();
  overwritten_.resize(messageEnd - indexedEnd);
  const Hasher hasher(shape);
  const uint8_t* bytes = window + indexedEnd;
  for (Heads& heads : overwritten_) {
    const auto shortHash = static_cast<uint16_t>(hasher.shortAt(bytes));
    const auto longHash = static_cast<uint16_t>(hasher.longAt(bytes++));
    heads = {shortHash, longHash, index.shortChains.heads[shortHash],
             index.longChains.heads[longHash]};
  }
  dictionary_ = dictionary;
  shape_ = shape;
  indexedEnd_ = indexedEnd;
}

bool DictionaryMemo::rewind(const Dictionary* dictionary, const HashShape& shape,
                            uint32_t indexedEnd, MatchIndex& index) const {
  if (dictionary != dictionary_.lock().get() || shape != shape_ || indexedEnd != indexedEnd_)
    return false;
  for (const Heads& heads : overwritten_) {
    index.shortChains.heads[heads.shortHash] = heads.shortStamp;
    index.longChains.heads[heads.longHash] = heads.longStamp;
  }
  return true;
}

}  // namespace quickflate::fast
