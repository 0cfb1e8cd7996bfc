#include "session/output.h"

#include <algorithm>
#include <new>

#include "common/pages.h"

namespace quickflate {

namespace {

// Pieces are freed as they are copied out, so this bounds what a result costs beyond its own size.
constexpr size_t kMaxPiece = 16 * kMiB;

}  // namespace

MutableBytes Output::room() {
  if (!pieces_.empty() && !pieces_.back().memory.empty()) {
    const Piece& last = pieces_.back();
    const MutableBytes rest(last.unread.data() + last.unread.size(),
                            last.memory.data() + last.memory.size());
    if (!rest.empty()) return rest;
  }
  Piece piece;
  if (size_ < kHugePagesFrom) {
    piece.chunk = pool_.take();
    if (!piece.chunk) piece.chunk = std::make_unique<Chunk>();
    piece.memory = piece.chunk->bytes;
  } else {
    piece.heap = HeapBytes(std::min(2 * size_, kMaxPiece));
    piece.memory = piece.heap.bytes();
    preferHugePages(piece.memory);
  }
  const MutableBytes whole = piece.memory.subspan(kLead);
  piece.unread = whole.first(0);
  pieces_.push_back(std::move(piece));
  return whole;
}

void Output::commit(size_t size) {
  MutableBytes& unread = pieces_.back().unread;
  unread = {unread.data(), unread.size() + size};
  size_ += size;
}

size_t Output::take(MutableBytes target) {
  const size_t before = size_;
  while (size_ > 0 && !target.empty()) {
    Piece& piece = pieces_[firstUnread_];
    Bytes source = piece.unread;
    // No further, as the rest of the output is still resident here.
    prefault(target.first(std::min(target.size(), source.size())));
    size_ -= transfer(source, target);
    piece.unread = piece.unread.last(source.size());
    if (source.empty()) {
      pool_.give(std::move(piece.chunk));
      piece.heap = {};
      firstUnread_++;
    }
  }
  const size_t taken = before - size_;
  if (size_ == 0) clear();
  return taken;
}

void Output::compact() noexcept {
  if (pieces_.empty()) return;
  Piece& last = pieces_.back();
  if (!last.chunk || last.unread.size() > sizeof(Chunk) / 16) return;
  try {
    last.heap = HeapBytes::copyOf(last.unread);
  } catch (const std::bad_alloc&) {
    return;
  }
  last.memory = {};
  last.unread = last.heap.bytes();
  pool_.give(std::move(last.chunk));
}

void Output::clear() noexcept {
  for (Piece& piece : pieces_) pool_.give(std::move(piece.chunk));
  pieces_.clear();
  firstUnread_ = size_ = 0;
}

}  // namespace quickflate
