#pragma once

#include <array>
#include <optional>

#include "common/codec.h"
#include "common/tabulate.h"

namespace quickflate {

// Finds where `rsyncable` starts afresh. A cut follows from the window of input before it, so after
// an edit the cuts soon fall in the same places again.
//
// A cut costs a block's header, whatever the size of the block. So only new content is cut: data
// that repeats itself, and hence shrinks to little, gets few.
class ContentCuts {
 public:
  // lib/api/bound.ts counts on this.
  static constexpr uint32_t kMinDistance = 4 * kKiB;

  // Takes `input` up to the next cut, and returns its offset. Without one it takes all.
  std::optional<size_t> next(Bytes input) {
    uint32_t hash = hash_;
    std::optional<size_t> cut;
    for (size_t i = 0; i < input.size() && !cut; i++) {
      // Each shift ages the earlier bytes, so this is a hash of the last 32.
      hash = (hash << 1) + kByteHashes[input[i]];
      if (hash >> (32 - kAnchorBits) == 0 && isCut(hash, position_ + i)) cut = i + 1;
    }
    hash_ = hash;
    position_ += cut.value_or(input.size());
    return cut;
  }

 private:
  // One position in two to the power of this is an anchor, at which content is judged new or old.
  static constexpr uint32_t kAnchorBits = 5;
  // One new anchor in this many is a cut. More cuts keep a change more local, and cost size.
  static constexpr uint32_t kAnchorsPerCut = 1500;
  static constexpr uint32_t kSlotBits = 12;
  static constexpr uint32_t kMixer = 0x9E3779B1;
  static constexpr auto kByteHashes = tabulate<uint32_t, 256>([](uint32_t byte) {
    uint32_t hash = byte + 1;
    for (int round = 0; round < 3; round++) hash = (hash ^ (hash >> 15)) * kMixer;
    return hash;
  });

  struct Anchor {
    uint32_t hash = 0;
    // Modulo 2^32.
    uint32_t position = 0;
  };

  bool isCut(uint32_t hash, uint64_t position) {
    const uint32_t mixed = hash * kMixer;
    const Anchor now = {hash, static_cast<uint32_t>(position)};
    const Anchor last = std::exchange(anchors_[mixed >> (32 - kSlotBits)], now);
    const bool isNew = last.hash != hash || now.position - last.position > kMaxWindow;
    if (!isNew || (mixed >> 8) % kAnchorsPerCut != 0 || position - lastCut_ < kMinDistance)
      return false;
    lastCut_ = position;
    return true;
  }

  uint32_t hash_ = 0;
  uint64_t position_ = 0;
  uint64_t lastCut_ = 0;
  std::array<Anchor, size_t{1} << kSlotBits> anchors_;
};

}  // namespace quickflate
