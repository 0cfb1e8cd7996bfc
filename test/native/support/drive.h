// Runs sessions as the binding does.
#pragma once

#include "native/support/data.h"
#include "session/session.h"

namespace quickflate::test {

constexpr uint64_t kNoLimit = uint64_t{1} << 53;

// Chooses the sizes of successive pieces of input or output.
class Cutter {
 public:
  // Sizes are up to 2^bits. With zero bits, nothing is cut.
  explicit Cutter(size_t bits = 0, uint64_t seed = 0) : bits_(bits), random_(seed) {}

  // May be zero. Pieces grow after many, so that tiny ones do not make a large job slow.
  size_t next(size_t most) {
    if (bits_ == 0) return most;
    return std::min(most, random_.ofAnyMagnitude(std::min<size_t>(bits_ + count_++ / 128, 20)));
  }

 private:
  size_t bits_;
  size_t count_ = 0;
  Random random_;
};

inline void takeOutput(Session& session, Buffer& output) {
  const size_t size = session.output().size();
  output.resize(output.size() + size);
  session.output().take(MutableBytes(output).last(size));
}

// Feeds `input` and then `flush`, cutting both input and output, and leaves in `input` what the
// session did not take. Each piece is an allocation of its own, whose ends sanitizers watch.
inline Result feed(Session& session, Bytes& input, Flush flush, Cutter& cutter, Buffer& output) {
  // zlib repeats a flush marker for as long as it is given no more room than that takes.
  const size_t leastRoom = session.settings().compress ? 7 : 1;
  for (;;) {
    const HeapBytes piece = HeapBytes::copyOf(input.first(cutter.next(input.size())));
    const bool isLast = piece.size() == input.size();
    Bytes rest = piece.bytes();
    Result result;
    do {
      const size_t budget = leastRoom + cutter.next(4 * kMiB);
      const bool mayWait = result.status == Status::WouldWait || budget % 2 == 0;
      result = session.run(rest, {isLast ? flush : Flush::None, budget, mayWait});
      if (budget % 5 == 0) session.output().compact();
      if (budget % 3 != 0) takeOutput(session, output);
    } while (result.status == Status::OutputFull || result.status == Status::WouldWait);
    takeOutput(session, output);
    input = input.subspan(piece.size() - rest.size());
    if (isLast || isError(result.status) || !rest.empty()) return result;
  }
}

}  // namespace quickflate::test
