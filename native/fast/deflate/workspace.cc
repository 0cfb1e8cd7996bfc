#include "fast/deflate/workspace.h"

namespace quickflate::fast {

void DictionaryMemo::remember(const State& state, uint32_t positions, MatchIndex& index) {
  forget();
  changes_.clear();
  changes_.reserve(size_t{positions} * (state.plan.keyLengths[kLongKeys] > 0 ? 2 : 1));
  index.undoLog = &changes_;
  index.lastDistance = index.longDistance = 0;
  state_ = state;
}

bool DictionaryMemo::rewind(const State& state) const {
  if (state.dictionary.lock() != state_.dictionary.lock() ||
      state.indexedEnd != state_.indexedEnd || state.hashBits != state_.hashBits ||
      state.plan != state_.plan) {
    return false;
  }
  QF_TIMED("encode: clear tables");
  for (auto change = changes_.rbegin(); change != changes_.rend(); ++change) {
    *change->entry = change->before;
  }
  return true;
}

}  // namespace quickflate::fast
