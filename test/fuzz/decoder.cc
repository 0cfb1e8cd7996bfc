// The decoder against zlib. After its options, an input holds either a stream or the recipe for a
// valid one and for some damage to it. seeds.py knows the order of the options.
#include "fast/framing/decoder.h"

#include "fuzz/choices.h"
#include "native/support/check.h"
#include "native/support/drive.h"
#include "native/support/oracle.h"

namespace quickflate::test {
namespace {

constexpr size_t kMaxPlain = 256 * kKiB;

Buffer damagedStream(Choices& choices, Settings settings) {
  settings.windowBits = std::max(choices.between(8, 23), settings.windowBits);
  settings.windowBits = std::clamp(settings.windowBits, 9, kMaxWindowBits);
  settings.level = choices.between(0, 9);
  settings.memLevel = choices.between(1, 9);
  settings.strategy = std::max(0, choices.between(-4, Z_FIXED));
  Buffer plain;
  for (int count = choices.between(1, 6); count > 0; count--) {
    choices.appendStretchTo(plain, choices.size(15));
  }
  Buffer stream = zlibCompress(settings, plain);
  for (int count = choices.between(0, 3); count > 0; count--) {
    const size_t position = choices.size(16) % stream.size();
    stream[position] ^= 1 << choices.between(0, 7);
  }
  if (choices.oneIn(8)) append(stream, Buffer(stream));
  if (choices.oneIn(8)) stream.resize(choices.word() % stream.size());
  return stream;
}

// Gives the engine and zlib the same calls, each of which must have the same effect.
void compareCalls(fast::Decoder& decoder, const Settings& settings, Bytes stream, Cutter inputs,
                  Cutter outputs, Random leads) {
  decoder.start(settings);
  ZlibInflater zlib(settings);
  const bool everLeads = leads.below(3) != 0;
  const bool everStops = leads.below(4) == 0;
  for (size_t produced = 0; produced < kMaxPlain;) {
    const HeapBytes input = HeapBytes::copyOf(stream.first(inputs.next(stream.size())));
    const size_t room = outputs.next(96 * kKiB);
    const size_t lead = everLeads && leads.below(4) != 0 ? kMaxWindow >> leads.below(5) / 4 : 0;
    const HeapBytes ourMemory(lead + room);
    const HeapBytes theirMemory(room);
    Io ours = {input.bytes(), ourMemory.bytes().last(room), true, ourMemory.bytes().first(lead)};
    Io theirs = {input.bytes(), theirMemory.bytes()};

    const Flush flush = everStops && leads.below(4) != 0 ? Flush::Block : Flush::None;
    const Result result = decoder.run(ours, flush);
    CHECK(sameVerdict(result, zlib.run(theirs, flush)));
    const size_t size = room - ours.output.size();
    CHECK(same(ourMemory.bytes().subspan(lead, size),
               theirMemory.bytes().first(room - theirs.output.size())));
    if (isError(result.status)) return;
    CHECK(ours.input.size() == theirs.input.size());
    CHECK(result.status != Status::NeedInput || ours.input.empty());
    CHECK(result.status != Status::OutputFull || ours.output.empty());

    stream = stream.subspan(input.size() - ours.input.size());
    produced += size;
    if (result.status == Status::End || (result.status == Status::NeedInput && stream.empty())) {
      return;
    }
  }
}

struct Outcome {
  Result result;
  Buffer plain;
  size_t unused = 0;
};

Outcome decodeInSession(Engine engine, Settings settings, Bytes stream, Cutter cutter) {
  // Codecs and memory are reused from one input to the next, as in a server.
  static Engines engines(1);
  Session session(engines);
  settings.engine = engine;
  session.open(std::move(settings), kMaxPlain);
  Outcome outcome;
  outcome.result = feed(session, stream, Flush::None, cutter, outcome.plain);
  outcome.unused = stream.size();
  return outcome;
}

// Adds what sessions do: telling the format, further members, and the limit on output.
void compareSessions(const Settings& settings, Bytes stream, const Cutter& cutter) {
  const Outcome ours = decodeInSession(Engine::Fast, settings, stream, cutter);
  const Outcome theirs = decodeInSession(Engine::Zlib, settings, stream, cutter);
  CHECK(sameVerdict(ours.result, theirs.result));
  if (ours.result.status == Status::OutputLimit) return;
  CHECK(same(ours.plain, theirs.plain));
  CHECK(isError(ours.result.status) || ours.unused == theirs.unused);
}

// From any boundary of its blocks, the rest of a gzip member decodes to the rest of its output.
void compareResumed(Bytes stream, uint64_t seed) {
  static Engines engines(1);
  Settings settings = {.compress = false, .format = Format::Gzip, .allMembers = false};
  Session session(engines);
  session.open(settings, kMaxPlain);
  Buffer plain;
  Bytes rest = stream;
  for (uint64_t stops = 1 + seed % 5; stops > 0; stops--) {
    if (session.run(rest, {Flush::Block, kMaxPlain + 1}).status != Status::BlockEnd) return;
    takeOutput(session, plain);
  }
  const Place place = session.decompressor().place();
  if (place.part != Place::Part::BlockHeader) return;
  CHECK(place.heldBits < 8 && place.size == plain.size());
  settings.resumes = true;
  settings.firstBit = (8 - place.heldBits) % 8;
  settings.dictionary = makeDictionary(plain);
  const Bytes fromThere = stream.last(rest.size() + (place.heldBits > 0 ? 1 : 0));
  const Outcome resumed =
      decodeInSession(Engine::Fast, settings, fromThere, Cutter(seed % 12, seed));

  Buffer expected;
  Cutter whole;
  const Result result = feed(session, rest, Flush::None, whole, expected);
  if (result.status == Status::OutputLimit) return;
  CHECK(same(resumed.plain, expected));
  // It leaves the trailer's verdict to its caller.
  CHECK(resumed.result.status == result.status || isError(result.status));
}

void fuzz(Choices choices) {
  Settings settings = {.compress = false, .format = static_cast<Format>(choices.between(0, 2))};
  settings.windowBits = std::min(choices.between(7, 22), kMaxWindowBits);
  if (settings.windowBits == 7) settings.windowBits = settings.format == Format::Raw ? 8 : 0;
  const bool isRecipe = choices.oneIn(2);
  const size_t dictionarySize = choices.byte();
  if (dictionarySize >= 128) {
    settings.dictionary = makeDictionary(mixedData(1 + (dictionarySize - 128) * 300, 1));
  }
  const int inputBits = std::max(0, choices.between(-4, 15));
  const int outputBits = std::max(0, choices.between(-4, 17));
  const uint64_t seed = choices.word();
  const int sessionFormat = choices.between(0, 7);
  settings.allMembers = !choices.oneIn(4);
  settings.keepHeader = choices.oneIn(2);

  const Buffer stream = isRecipe ? damagedStream(choices, settings)
                                 : Buffer(choices.rest().begin(), choices.rest().end());
  static fast::Decoder reused;
  const auto fresh = seed % 4 == 0 ? std::make_unique<fast::Decoder>() : nullptr;
  compareCalls(fresh ? *fresh : reused, settings, stream, Cutter(inputBits, seed),
               Cutter(outputBits, seed + 1), Random(seed + 2));

  if (settings.format == Format::Gzip && seed % 3 == 0) compareResumed(stream, seed);
  if (sessionFormat > 2) return;
  if (sessionFormat > 0) settings.format = sessionFormat == 1 ? Format::GzipOrZlib : Format::Any;
  // With a small window the verdict depends on where calls end, and a session's calls end by the
  // engine's reason for pausing. Uncut, they end at the same places.
  const bool mayCut = settings.windowBits == kMaxWindowBits;
  compareSessions(settings, stream, Cutter(mayCut ? inputBits : 0, seed));
}

}  // namespace
}  // namespace quickflate::test

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  quickflate::test::fuzz(quickflate::test::Choices({data, size}));
  return 0;
}
