// The checked builds' own checks can fail: assertions, and the gaps between the workspace's arrays.
#include <sys/wait.h>
#include <unistd.h>

#include "fast/deflate/workspace.h"
#include "native/support/check.h"
#include "native/support/skip.h"

#if defined(QF_CHECKED) && defined(QF_ADDRESS_SANITIZER)

namespace quickflate::test {
namespace {

template <class Action>
bool dies(Action action) {
  const pid_t child = fork();
  if (child == 0) {
    close(STDERR_FILENO);
    action();
    _exit(0);
  }
  int status = 0;
  CHECK(waitpid(child, &status, 0) == child);
  return status != 0;
}

template <class Array>
void endsAtAGap(Array& array) {
  volatile char* const end = reinterpret_cast<char*>(array.data() + array.size());
  CHECK(!dies([end] { end[-1] = 0; }));
  // Poison comes in whole words.
  CHECK(dies([end] { end[7] = 0; }));
}

}  // namespace
}  // namespace quickflate::test

int main() {
  using namespace quickflate;
  using namespace quickflate::test;
  CHECK(!dies([] { QF_ASSERT(getpid() > 0); }));
  CHECK(dies([] { QF_ASSERT(getpid() < 0); }));

  const auto workspace = std::make_unique<fast::Workspace>();
  endsAtAGap(workspace->index.tripleEntries);
  endsAtAGap(workspace->index.mainEntries);
  endsAtAGap(workspace->index.longEntries);
  endsAtAGap(workspace->index.leapEntries);
  endsAtAGap(workspace->index.mainLinks.ring);
  endsAtAGap(workspace->lists.candidates);
  endsAtAGap(workspace->lists.starts);
  endsAtAGap(workspace->plan.spelling);
  endsAtAGap(workspace->blockCounts);
  endsAtAGap(workspace->windowWithLead);
  endsAtAGap(workspace->tokens);
}

#else

int main() { quickflate::test::skip("this build has no AddressSanitizer"); }

#endif
