// QF_TIMED("name") charges the rest of its scope to a stage, less the stages inside it. Only the
// stage benchmark defines QF_PROFILE, and it has one thread.
#pragma once

#ifdef QF_PROFILE

namespace quickflate::profile {

struct Stage;

// The benchmark implements these.
Stage& stageNamed(const char* name);
// Returns the stage that was running.
Stage* switchTo(Stage* stage);

class Scope {
 public:
  explicit Scope(Stage& stage) : outer_(switchTo(&stage)) {}
  Scope(const Scope&) = delete;
  Scope& operator=(const Scope&) = delete;
  ~Scope() { switchTo(outer_); }

 private:
  Stage* outer_;
};

}  // namespace quickflate::profile

#define QF_TIMED(name)                                                                       \
  static ::quickflate::profile::Stage& timedStage = ::quickflate::profile::stageNamed(name); \
  const ::quickflate::profile::Scope timedScope(timedStage)

#else
#define QF_TIMED(name) void()
#endif
