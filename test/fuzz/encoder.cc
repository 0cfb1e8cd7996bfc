// The encoder through zlib. An input is a list of options and then of writes, each the recipe for
// some data and what to do after it.
#include "fuzz/choices.h"
#include "native/support/check.h"
#include "native/support/drive.h"
#include "native/support/oracle.h"

namespace quickflate::test {
namespace {

constexpr size_t kMaxPlain = 600 * kKiB;

struct Write {
  size_t size = 0;
  Flush flush = Flush::None;
  bool parks = false;
  bool setsParams = false;
  int level = kDefaultLevel;
  int strategy = kDefaultStrategy;
};

struct Job {
  Settings settings;
  Buffer plain;
  std::vector<Write> writes;
};

void chooseParams(Choices& choices, int& level, int& strategy) {
  level = choices.oneIn(16) ? 0 : choices.between(1, 9);
  strategy = choices.oneIn(5) ? choices.between(Z_FILTERED, Z_FIXED) : kDefaultStrategy;
}

Write chooseWrite(Choices& choices) {
  Write write = {.size = choices.size(17)};
  write.flush = static_cast<Flush>(std::max(0, choices.between(-6, 5)));
  if (write.flush == Flush::Finish) write.flush = Flush::None;
  write.parks = choices.oneIn(4);
  write.setsParams = choices.oneIn(8);
  chooseParams(choices, write.level, write.strategy);
  if (write.setsParams) write.flush = Flush::Sync;
  // Ends near that of a segment, or of its lookahead, are where the bounds are tightest.
  const size_t nearSegment = (write.size & ~(16 * kKiB - 1)) + write.size % 512;
  if (choices.oneIn(4)) write.size = nearSegment;
  return write;
}

Job chooseJob(Choices& choices) {
  Job job;
  Settings& settings = job.settings;
  settings.format = static_cast<Format>(choices.between(0, 2));
  chooseParams(choices, settings.level, settings.strategy);
  settings.engine = choices.oneIn(16) ? Engine::Zlib : Engine::Fast;
  settings.optimal = choices.oneIn(5) && settings.engine == Engine::Fast;
  settings.rsyncable = choices.oneIn(6);
  settings.windowBits = std::min(choices.between(9, 24), kMaxWindowBits);
  settings.memLevel = choices.between(1, 9);
  settings.threads = choices.oneIn(8) ? 2 : 1;
  // Instrumented, `optimal` would take most of the time.
  const size_t maxPlain = settings.optimal && !choices.oneIn(64) ? kMaxPlain / 30 : kMaxPlain;

  // The dictionary is the start of the same data, so that the rest can refer to it.
  Buffer data;
  const size_t dictionarySize = choices.size(16);
  choices.appendStretchTo(data, choices.oneIn(2) ? dictionarySize : 0);
  settings.dictionary = makeDictionary(data);
  const size_t begin = data.size();
  while (!choices.rest().empty() && data.size() - begin < maxPlain) {
    Write& write = job.writes.emplace_back(chooseWrite(choices));
    write.size = std::min(write.size, maxPlain);
    choices.appendStretchTo(data, write.size);
  }
  if (job.writes.empty()) job.writes.emplace_back();
  job.writes.back() = {.size = job.writes.back().size, .flush = Flush::Finish};
  append(job.plain, Bytes(data).subspan(begin));
  return job;
}

// Returns where the output stood after each write.
std::vector<size_t> encode(Session& session, const Job& job, Cutter cutter, Buffer& packed) {
  session.open(job.settings, kNoLimit);
  std::vector<size_t> ends;
  Bytes plain = job.plain;
  for (const Write& write : job.writes) {
    Bytes input = plain.first(write.size);
    plain = plain.subspan(write.size);
    const Status status = feed(session, input, write.flush, cutter, packed).status;
    CHECK(status == (write.flush == Flush::Finish ? Status::End : Status::NeedInput));
    CHECK(input.empty());
    ends.push_back(packed.size());
    if (write.setsParams) {
      session.setParams(write.level, write.strategy);
    }
    if (write.parks) session.park();
  }
  return ends;
}

// zlib must have all the data at each flush that promises it, and need nothing before a full one.
void checkWithZlib(const Job& job, Bytes packed, const std::vector<size_t>& ends) {
  Settings settings = job.settings;
  // What asks for 8 bits is encoded with 9, and has to fit 8.
  if (settings.windowBits == 9 && settings.format != Format::Zlib &&
      settings.engine == Engine::Fast) {
    settings.windowBits = 8;
  }
  ZlibInflater zlib(settings);
  Buffer plain;
  size_t written = 0;
  size_t restartPacked = 0;
  size_t restartPlain = 0;
  for (size_t i = 0; i < ends.size(); i++) {
    const size_t begin = i == 0 ? 0 : ends[i - 1];
    Bytes input = packed.subspan(begin, ends[i] - begin);
    const Flush flush = job.writes[i].flush;
    const Status status = zlib.drain(input, plain).status;
    CHECK(status == (flush == Flush::Finish ? Status::End : Status::NeedInput) && input.empty());
    written += job.writes[i].size;
    CHECK(flush == Flush::None || flush == Flush::Block || plain.size() == written);
    if (flush == Flush::Full) {
      restartPacked = ends[i];
      restartPlain = written;
    }
  }
  CHECK(same(plain, job.plain));

  if (restartPacked == 0) return;
  Bytes tail = packed.subspan(restartPacked);
  plain.clear();
  CHECK(ZlibInflater({}).drain(tail, plain).status == Status::End);
  CHECK(same(plain, Bytes(job.plain).subspan(restartPlain)));
}

// Leaves codecs and their memory as another job would: one with the same dictionary and with
// similar data, so that whatever is stale looks useful.
void runEarlierJob(Session& session, const Job& job, Random random) {
  Settings settings = job.settings;
  settings.engine = Engine::Fast;
  settings.strategy = kDefaultStrategy;
  settings.optimal &= job.plain.size() < 10 * kKiB;
  if (settings.level == 0 || random.below(3) == 0) {
    settings.level = 1 + static_cast<int>(random.below(9));
  }
  if (random.below(4) == 0) settings.windowBits = 9 + static_cast<int>(random.below(7));
  if (random.below(4) == 0) settings.dictionary.reset();
  session.open(settings, kNoLimit);
  Buffer plain = job.plain;
  const size_t shift = random.ofAnyMagnitude(12) % (plain.size() + 1);
  std::rotate(plain.begin(), plain.begin() + static_cast<ptrdiff_t>(shift), plain.end());
  append(plain, mixedData(random.ofAnyMagnitude(12), shift));
  Bytes input = plain;
  Cutter whole;
  Buffer packed;
  const Flush flush = random.below(4) == 0 ? Flush::None : Flush::Finish;
  CHECK(!isError(feed(session, input, flush, whole, packed).status));
}

void fuzz(Choices choices) {
  const int cutBits = choices.between(0, 17);
  const uint64_t seed = choices.word();
  Job job = chooseJob(choices);

  Buffer first;
  {
    Engines engines(2);
    Session session(engines);
    const std::vector<size_t> ends = encode(session, job, Cutter(), first);
    checkWithZlib(job, first, ends);
  }

  Engines engines(3);
  Session session(engines);
  runEarlierJob(session, job, Random(seed));
  if (job.settings.threads > 1) job.settings.threads = 3;
  Buffer second;
  const std::vector<size_t> ends = encode(session, job, Cutter(cutBits, seed), second);
  // Only the fast engine promises bytes that do not depend on cuts.
  if (job.settings.engine == Engine::Fast) {
    CHECK(same(first, second));
  } else {
    checkWithZlib(job, second, ends);
  }
}

}  // namespace
}  // namespace quickflate::test

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  quickflate::test::fuzz(quickflate::test::Choices({data, size}));
  return 0;
}
