// Many sessions on one pool at once, for ThreadSanitizer: each gives the bytes that it gives alone,
// whichever threads take its steps, and whatever is abandoned beside it.
#include <future>

#include "native/support/check.h"
#include "native/support/drive.h"
#include "native/support/oracle.h"

namespace quickflate::test {
namespace {

struct Job {
  Settings settings;
  Buffer plain;
  Buffer packed;
};

Buffer transcode(Engines& engines, const Settings& settings, Bytes input, Cutter cutter) {
  Session session(engines);
  session.open(settings, kNoLimit);
  Buffer output;
  Bytes head = input.first(input.size() / 8);
  Bytes tail = input.subspan(head.size());
  CHECK(!isError(feed(session, head, Flush::Sync, cutter, output).status) && head.empty());
  session.park();
  CHECK(feed(session, tail, Flush::Finish, cutter, output).status == Status::End);
  return output;
}

// Leaves pieces waiting and being compressed.
void abandon(Engines& engines, const Job& job) {
  Session session(engines);
  session.open(job.settings, kNoLimit);
  Bytes input = job.plain;
  CHECK(!isError(session.run(input, {Flush::Finish, 100, false}).status));
}

void roundTrip(Engines& engines, const Job& job, uint64_t seed) {
  Settings settings = job.settings;
  if (settings.threads > 1) settings.threads = 2 + seed % 3;
  abandon(engines, job);
  CHECK(transcode(engines, settings, job.plain, Cutter(19, seed)) == job.packed);
  settings.compress = false;
  // Threads share the members of BGZF only where a step has several.
  CHECK(transcode(engines, settings, job.packed, Cutter(settings.bgzf ? 0 : 16, seed)) ==
        job.plain);
}

std::vector<Job> makeJobs() {
  const auto dictionary = makeDictionary(mixedData(9000, 1));
  std::vector<Job> jobs = {
      {{.format = Format::Gzip, .level = 1, .threads = 2}, mixedData(1900 * kKiB, 2), {}},
      {{.format = Format::Gzip, .level = 1, .threads = 2, .bgzf = true}, mixedData(kMiB, 5), {}},
      {{.engine = Engine::Zlib, .level = 1, .threads = 2}, mixedData(700 * kKiB, 3), {}},
      {{.format = Format::Zlib, .threads = 2, .dictionary = dictionary}, mixedData(kMiB, 4), {}},
      {{.format = Format::Zlib, .dictionary = dictionary}, mixedData(3000, 1), {}},
  };
  for (Job& job : jobs) {
    Engines alone(1);
    job.packed = transcode(alone, job.settings, job.plain, Cutter());
  }
  return jobs;
}

// Jobs that wait for their pieces fill every thread of the pool, and the main thread takes part.
void jobsShareThePool(const std::vector<Job>& jobs, unsigned poolSize) {
  std::vector<std::promise<void>> done(2 * jobs.size());
  Engines engines(poolSize);
  for (size_t i = 0; i < done.size(); i++) {
    CHECK(engines.threads().post([&, i] {
      roundTrip(engines, jobs[i % jobs.size()], i);
      done[i].set_value();
    }));
  }
  for (const Job& job : jobs) roundTrip(engines, job, poolSize);
  for (std::promise<void>& each : done) each.get_future().wait();
}

void poolEndsUnderWork(const Job& job) {
  for (int round = 0; round < 5; round++) {
    Engines engines(3);
    abandon(engines, job);
  }
  // Without threads, the caller compresses every piece.
  Engines engines(3);
  engines.threads().shutDown();
  CHECK(transcode(engines, job.settings, job.plain, Cutter()) == job.packed);
}

void delayedTasksRunInOrderOfTime() {
  using std::chrono::milliseconds;
  std::vector<int> order;
  std::promise<void> done;
  ThreadPool pool(1);
  CHECK(pool.post([&] { done.set_value(); }, milliseconds(300)));
  CHECK(pool.post([&] { order.push_back(0); }, std::chrono::hours(1)));
  CHECK(pool.post([&] { order.push_back(1); }));
  CHECK(pool.post([&] { order.push_back(2); }, milliseconds(150)));
  done.get_future().wait();
  pool.shutDown();
  CHECK(order == std::vector<int>({1, 2}));
}

}  // namespace
}  // namespace quickflate::test

int main() {
  using namespace quickflate::test;
  const std::vector<Job> jobs = makeJobs();
  for (const unsigned poolSize : {1, 4}) jobsShareThePool(jobs, poolSize);
  poolEndsUnderWork(jobs[0]);
  delayedTasksRunInOrderOfTime();
}
