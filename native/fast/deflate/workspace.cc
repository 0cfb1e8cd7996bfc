#include "fast/deflate/workspace.h"

namespace quickflate::fast {

void DictionaryMemo::remember(const std::shared_ptr<const Dictionary>& dictionary,
                              uint32_t indexedEnd, uint32_t positions, MatchIndex& index) {
  forget();
  changes_.clear();
  changes_.reserve(positions * index.effort.tables.size());
  index.undoLog = &changes_;
  dictionary_ = dictionary;
  indexedEnd_ = indexedEnd;
}

bool DictionaryMemo::rewind(const Dictionary* dictionary, const Effort& effort, uint32_t indexedEnd,
                            MatchIndex& index) const {
  if (dictionary != dictionary_.lock().get() || effort != index.effort ||
      indexedEnd != indexedEnd_) {
    return false;
  }
  for (auto change = changes_.rbegin(); change != changes_.rend(); ++change) {
    index.entries[change->slot] = change->before;
  }
  index.tokenRate = MatchIndex::kAllLiterals;
  return true;
}

}  // namespace quickflate::fast
