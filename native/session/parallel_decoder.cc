#include "session/parallel_decoder.h"

#include <algorithm>
#include <new>

#include "common/pages.h"
#include "session/bgzf.h"

namespace quickflate {

struct ParallelDecoder::Batch {
  struct Item {
    Bytes input;
    MutableBytes output;
    bool isDecoded = false;
  };

  Batch(const Settings& given, Io io) : settings(given) {
    // Only a flood of empty members comes near it.
    constexpr size_t kMostMembers = 4096;
    while (items.size() < kMostMembers) {
      const std::optional<bgzf::Member> member = bgzf::takeMember(io.input);
      if (!member || member->plainSize > io.output.size()) break;
      items.push_back({member->bytes, io.output.first(member->plainSize)});
      io.output = io.output.subspan(member->plainSize);
    }
  }

  // Neighbours for one thread: many at first, so that threads seldom fault in the same huge page,
  // and fewer towards the end, so that they finish together.
  std::span<Item> takeSome(size_t threads) {
    const std::lock_guard lock(mutex);
    const size_t count = (items.size() - taken + 2 * threads - 1) / (2 * threads);
    return std::span(items).subspan(std::exchange(taken, taken + count), count);
  }

  Settings settings;
  std::vector<Item> items;
  std::mutex mutex;
  size_t taken = 0;
};

struct ParallelDecoder::Worker final : Crew::Share {
  Worker(std::shared_ptr<Batch> shared, size_t count) : batch(std::move(shared)), threads(count) {}

  void work(Engines& engines) noexcept override {
    try {
      for (auto items = batch->takeSome(threads); !items.empty();
           items = batch->takeSome(threads)) {
        const CodecLease decoder = engines.lease(batch->settings);
        for (Batch::Item& item : items) {
          Io io = {item.input, item.output};
          prefault(io.output);
          decoder->start(batch->settings);
          const bool hasEnded = decoder->run(io, Flush::None).status == Status::End;
          item.isDecoded = hasEnded && io.input.empty() && io.output.empty();
        }
      }
    } catch (const std::bad_alloc&) {
      // The ordinary decoder takes what is left.
    }
  }

  std::shared_ptr<Batch> batch;
  size_t threads;
};

bool ParallelDecoder::run(const Settings& settings, Io& io) {
  if (wasMisled_ || !bgzf::startsWithHeader(io.input)) return false;
  const auto batch = std::make_shared<Batch>(settings, io);
  // Waking a thread costs as much as decoding a member or two.
  constexpr size_t kMembersPerThread = 2;
  const size_t threads = std::min(crew_->size(), batch->items.size() / kMembersPerThread);
  if (threads < 2) return false;

  std::vector<std::shared_ptr<Worker>> workers;
  workers.reserve(threads);
  try {
    while (workers.size() < threads) {
      auto worker = std::make_shared<Worker>(batch, threads);
      crew_->add(worker, false);
      workers.push_back(std::move(worker));
    }
  } catch (const std::bad_alloc&) {
    // Those that were added may be at work in this call's memory, and so must be awaited.
  }
  for (const auto& worker : workers) crew_->await(*worker);

  for (const Batch::Item& item : batch->items) {
    wasMisled_ = !item.isDecoded;
    if (wasMisled_) break;
    io.input = io.input.subspan(item.input.size());
    io.output = io.output.subspan(item.output.size());
  }
  return batch->items.front().isDecoded;
}

}  // namespace quickflate
