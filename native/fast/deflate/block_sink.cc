#include "fast/deflate/block_sink.h"

#include "fast/deflate/kernels.h"

namespace quickflate::fast {
namespace {

constexpr size_t kMaxMarkerBits = 3 + 7 + 32;

void writeBlockHeader(BitWriter& writer, BlockType type, bool isFinal) {
  writer.put((isFinal ? 1U : 0U) | (static_cast<uint32_t>(type) << 1), 3);
}

size_t storedBits(size_t size, uint32_t bitOffset) {
  const size_t blocks = (size + kMaxStoredBlock - 1) / kMaxStoredBlock;
  const size_t firstHeader = 3 + (13 - bitOffset) % 8;
  return firstHeader + 8 * (blocks - 1) + 32 * blocks + 8 * size;
}

void writeStored(BitWriter& writer, Bytes source, bool isFinal) {
  do {
    const auto size = static_cast<uint32_t>(std::min<size_t>(source.size(), kMaxStoredBlock));
    writeBlockHeader(writer, BlockType::Stored, isFinal && size == source.size());
    writer.padToByte();
    writer.put(size | (~size << 16), 32);
    MutableBytes target(writer.next, size);
    writer.next += transfer(source, target);
  } while (!source.empty());
}

}  // namespace

template <class Function>
void BlockSink::write(size_t maxBits, HeapBytes& overflow, MutableBytes& output,
                      Function writeBits) {
  const size_t room = (writer_.count + maxBits) / 8 + 1 + BitWriter::kSlack;
  if (waiting_.empty() && output.size() >= room) {
    writer_.next = output.data();
    writeBits();
    QF_ASSERT(writer_.next + BitWriter::kSlack <= output.data() + room);
    output = output.subspan(static_cast<size_t>(writer_.next - output.data()));
    return;
  }
  const size_t kept = waiting_.size();
  if (overflow.size() < kept + room) {
    HeapBytes larger(std::bit_ceil(kept + room));
    std::copy(waiting_.begin(), waiting_.end(), larger.data());
    overflow = std::move(larger);
  } else if (kept > 0) {
    std::memmove(overflow.data(), waiting_.data(), kept);
  }
  writer_.next = overflow.data() + kept;
  writeBits();
  QF_ASSERT(writer_.next + BitWriter::kSlack <= overflow.data() + kept + room);
  waiting_ = Bytes(overflow.data(), writer_.next);
}

void BlockSink::writeBlock(const Contents& block, const BlockPlan& plan, HeapBytes& overflow,
                           MutableBytes& output) {
  if (block.maxType == BlockType::Stored) {
    const size_t bits = kMaxMarkerBits + storedBits(std::max<size_t>(block.source.size(), 1), 0);
    return write(bits, overflow, output,
                 [&] { writeStored(writer_, block.source, block.isFinal); });
  }
  const bool isDynamic = block.maxType == BlockType::Dynamic && plan.dynamicBits < plan.fixedBits;
  const size_t codedBits = isDynamic ? plan.dynamicBits : plan.fixedBits;
  const bool isStored =
      !block.source.empty() && storedBits(block.source.size(), writer_.count) < codedBits;

  write(codedBits, overflow, output, [&] {
    if (isStored) {
      writeStored(writer_, block.source, block.isFinal);
    } else {
      writeBlockHeader(writer_, isDynamic ? BlockType::Dynamic : BlockType::Fixed, block.isFinal);
      deflateKernels().writeBlock(isDynamic ? &plan : nullptr, block.tokens, block.source, writer_);
    }
  });
}

bool BlockSink::tryBlock(const Contents& block, size_t span, const BlockPlan& plan,
                         HeapBytes& overflow, MutableBytes& output) {
  // A sample makes any data look a little more compressible than it is.
  constexpr size_t kFlattery = 128;
  // The share by which the plan may be off. Less would send more blocks round again.
  constexpr size_t kTolerance = 16;
  // On average over a match.
  constexpr size_t kMaxTokenBits = 24;
  const size_t planned = plan.dynamicBits;
  if (!block.source.empty() && planned + planned / kFlattery > 8 * span) {
    writeBlock({block.tokens, block.source, block.isFinal, BlockType::Stored}, plan, overflow,
               output);
    return true;
  }
  bool fits = false;
  write(planned + kMaxTokenBits * block.tokens.size(), overflow, output, [&] {
    const BitWriter before = writer_;
    writeBlockHeader(writer_, BlockType::Dynamic, block.isFinal);
    deflateKernels().writeBlock(&plan, block.tokens, block.source, writer_);
    const size_t bits =
        8 * static_cast<size_t>(writer_.next - before.next) + writer_.count - before.count;
    fits = bits <= std::min(planned + planned / kTolerance, 8 * span);
    if (!fits) writer_ = before;
  });
  return fits;
}

void BlockSink::writeFlushMarker(Flush flush, HeapBytes& overflow, MutableBytes& output) {
  write(kMaxMarkerBits, overflow, output, [&] {
    if (flush == Flush::Partial) {
      writeBlockHeader(writer_, BlockType::Fixed, false);
      writer_.put(0, fixedLitLenBits(kEndOfBlock));
    } else if (flush == Flush::Sync || flush == Flush::Full) {
      writeStored(writer_, {}, false);
    } else if (flush == Flush::Finish) {
      writer_.padToByte();
    }
  });
}

}  // namespace quickflate::fast
