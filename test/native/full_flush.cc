// Nothing after a full flush refers to what came before it.
#include "native/support/check.h"
#include "native/support/drive.h"
#include "native/support/oracle.h"
#include "native/support/skip.h"

namespace quickflate::test {
namespace {

// The encoder does not index noise that follows a segment of noise. It must not catch up on that
// across the flush, where the first links would get the reach of the positions before them.
void afterUnindexedNoise(Session& session, int level, size_t size) {
  Buffer noise;
  appendStretch(noise, Stretch::Noise, size, 1);
  Buffer after(noise.end() - 100, noise.end());
  append(after, mixedData(300, size));

  session.open({.level = level}, kNoLimit);
  Cutter whole;
  Buffer packed;
  Bytes input = noise;
  CHECK(feed(session, input, Flush::Full, whole, packed).status == Status::NeedInput);
  packed.clear();
  input = after;
  CHECK(feed(session, input, Flush::Finish, whole, packed).status == Status::End);

  input = packed;
  Buffer plain;
  CHECK(ZlibInflater({}).drain(input, plain).status == Status::End);
  CHECK(plain == after);
}

}  // namespace
}  // namespace quickflate::test

int main() {
  quickflate::test::skipWithoutRequestedTier();
  quickflate::Engines engines(1);
  quickflate::Session session(engines);
  for (int level = 1; level <= 9; level++) {
    for (size_t size = 20000; size < 20016; size++) {
      quickflate::test::afterUnindexedNoise(session, level, size);
    }
  }
}
