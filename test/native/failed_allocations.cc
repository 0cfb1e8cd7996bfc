// Fails each allocation of a job in turn. The job must end in OutOfMemory or be right, nothing may
// leak, and the same session and pools must then do the job properly.
#include <future>

#include "native/support/check.h"
#include "native/support/drive.h"
#include "native/support/failing_allocator.h"
#include "native/support/oracle.h"

namespace quickflate::test {
namespace {

struct Job {
  const char* name;
  Settings settings;
  Bytes input;
  Bytes plain;
  // If it is not negative, the input comes in three parts with flushes, parking and this level.
  int laterLevel = -1;
};

// Allocates nothing itself, given that `output` has the capacity.
Status write(Session& session, Bytes input, Flush flush, size_t budget, Buffer& output) {
  Status status = Status::OutputFull;
  while (status == Status::OutputFull) {
    status = session.run(input, {flush, budget}).status;
    session.output().compact();
  }
  takeOutput(session, output);
  return status;
}

Status perform(Session& session, const Job& job, Buffer& output) {
  output.clear();
  session.open(job.settings, kNoLimit);
  Bytes rest = job.input;
  const size_t budget = job.plain.size() > kMiB ? 2 * kMiB : 20000;
  if (job.laterLevel >= 0) {
    const size_t third = rest.size() / 3;
    write(session, rest.first(third), Flush::Sync, budget, output);
    session.park();
    write(session, rest.subspan(third, third), Flush::Sync, budget, output);
    session.setParams(job.laterLevel, kDefaultStrategy);
    rest = rest.subspan(2 * third);
  }
  return write(session, rest, Flush::Finish, budget, output);
}

void expectRight(const Job& job, Bytes output) {
  Buffer plain;
  if (job.settings.compress) {
    CHECK(ZlibInflater(job.settings).drain(output, plain).status == Status::End && output.empty());
    output = plain;
  }
  CHECK(same(output, job.plain));
}

// False once the job needs no more than `count` allocations.
bool failOnce(const Job& job, int64_t count, bool staysOut, int& errors) {
  Buffer output;
  output.reserve(2 * job.plain.size() + kKiB);
  Engines engines(2);
  Session session(engines);
  failAllocationAfter(count, staysOut);
  const Status status = perform(session, job, output);
  if (!stopFailingAllocations()) {
    CHECK(status == Status::End);
    return false;
  }
  if (status != Status::End) {
    CHECK(status == Status::OutOfMemory && session.output().size() == 0);
    errors++;
    // A piece that was abandoned, and is still on its thread, harms nothing either.
    CHECK(perform(session, job, output) == Status::End);
  }
  expectRight(job, output);
  return true;
}

void failEachAllocation(const Job& job) {
  const int64_t liveBefore = liveAllocations();
  int points = 0;
  int errors = 0;
  for (const bool staysOut : {false, true}) {
    for (int64_t count = 0; failOnce(job, count, staysOut, errors); count++) {
      CHECK(liveAllocations() == liveBefore);
      points++;
    }
  }
  std::printf("%s: %d failures, %d of them errors\n", job.name, points, errors);
  CHECK(errors > 0);
}

// Callers do the work themselves when `post` says no, and would strand it if `post` threw.
void failEachAllocationOfPosting() {
  for (int64_t count = 0;; count++) {
    std::promise<void> ran;
    ThreadPool pool(1);
    const std::array<uint64_t, 8> tooLargeToStoreInline{};
    failAllocationAfter(count, true);
    const bool isPosted = pool.post([&ran, tooLargeToStoreInline] {
      CHECK(tooLargeToStoreInline[0] == 0);
      ran.set_value();
    });
    CHECK(stopFailingAllocations() != isPosted);
    if (isPosted) return ran.get_future().wait();
  }
}

void failEachAllocationOfJobs() {
  const Buffer data = mixedData(600 * kKiB, 1);
  const Bytes text = Bytes(data).first(90 * kKiB);
  const Bytes message = text.first(2000);
  const auto dictionary = makeDictionary(text.last(5000));
  const Settings primed = {.format = Format::Zlib, .dictionary = dictionary};
  failEachAllocation({"encode", {.format = Format::Gzip}, text, text});
  failEachAllocation({"encode with a dictionary", primed, message, message});
  failEachAllocation({"encode with params", primed, text, text, 1});
  failEachAllocation({"encode, then store", primed, text, text, 0});
  failEachAllocation({"encode on zlib", {.engine = Engine::Zlib}, text, text, 9});
  failEachAllocation({"encode on threads", {.level = 1, .threads = 2}, data, data});
  failEachAllocation({"encode on threads, then store", {.threads = 2}, text, text, 0});
  failEachAllocation({"encode optimally", {.optimal = true}, message, message, 1});
  failEachAllocation({"encode for rsync", {.level = 1, .rsyncable = true}, data, data});

  const Buffer zeros(6 * kMiB);
  const Buffer packedZeros = zlibCompress({.level = 1}, zeros);
  failEachAllocation({"decode a large result", {.compress = false}, packedZeros, zeros});

  // Two members, of which the first has a name too long for a string to hold inline.
  Buffer members = zlibCompress({.format = Format::Gzip}, message);
  members[3] = 0x08;
  members.insert(members.begin() + 10, 101, 'n');
  members[110] = 0;
  append(members, zlibCompress({.format = Format::Gzip}, text.subspan(message.size())));
  const Buffer packed = zlibCompress(primed, text);
  for (const Engine engine : {Engine::Fast, Engine::Zlib}) {
    Settings settings = {.compress = false, .format = Format::Any, .engine = engine};
    settings.keepHeader = true;
    failEachAllocation({"decode members", settings, members, text, 0});
    settings.dictionary = dictionary;
    failEachAllocation({"decode with a dictionary", settings, packed, text});
  }
}

}  // namespace
}  // namespace quickflate::test

int main() {
  quickflate::test::failEachAllocationOfJobs();
  quickflate::test::failEachAllocationOfPosting();
}
