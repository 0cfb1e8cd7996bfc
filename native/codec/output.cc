#include "codec/output.h"

#include <new>

namespace quickflate {

MutableBytes Output::room() {
  if (!pieces_.empty() && pieces_.back().chunk) {
    const Piece& last = pieces_.back();
    const MutableBytes rest(last.unread.data() + last.unread.size(),
                            last.chunk->bytes.data() + last.chunk->bytes.size());
    if (!rest.empty()) return rest;
  }
  std::unique_ptr<Chunk> chunk = pool_.take();
  if (!chunk) chunk = std::make_unique<Chunk>();
  const MutableBytes whole = MutableBytes(chunk->bytes).subspan(kLead);
  pieces_.push_back({std::move(chunk), {}, whole.first(0)});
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
    size_ -= transfer(source, target);
    piece.unread = piece.unread.last(source.size());
    if (source.empty()) {
      pool_.give(std::move(piece.chunk));
      piece.copy = {};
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
    last.copy = Block::copyOf(last.unread);
  } catch (const std::bad_alloc&) {
    return;
  }
  last.unread = last.copy.bytes();
  pool_.give(std::move(last.chunk));
}

void Output::clear() noexcept {
  for (Piece& piece : pieces_) pool_.give(std::move(piece.chunk));
  pieces_.clear();
  firstUnread_ = size_ = 0;
}

}  // namespace quickflate
