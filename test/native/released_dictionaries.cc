// Pooled codecs do not keep a dictionary, which may be of any size, alive after its job.
#include "native/support/check.h"
#include "native/support/drive.h"
#include "native/support/oracle.h"

namespace quickflate::test {
namespace {

Buffer transcode(Engines& engines, const Settings& settings, Bytes input) {
  Session session(engines);
  session.open(settings, kNoLimit);
  Cutter whole;
  Buffer output;
  CHECK(feed(session, input, Flush::Finish, whole, output).status == Status::End);
  return output;
}

void roundTrip(Engine engine) {
  Engines engines(1);
  const Buffer message = mixedData(500, 1);
  Settings settings = {.engine = engine, .dictionary = makeDictionary(mixedData(5000, 1))};
  const Buffer packed = transcode(engines, settings, message);
  CHECK(settings.dictionary.use_count() == 1);
  settings.compress = false;
  CHECK(transcode(engines, settings, packed) == message);
  CHECK(settings.dictionary.use_count() == 1);
}

}  // namespace
}  // namespace quickflate::test

int main() {
  quickflate::test::roundTrip(quickflate::Engine::Fast);
  quickflate::test::roundTrip(quickflate::Engine::Zlib);
}
