// The module's entry point: exports the functions, and keeps C++ exceptions out of the runtime.
#include <functional>
#include <new>
#include <type_traits>

#include "binding/environment.h"
#include "binding/process_state.h"
#include "binding/pure_functions.h"

namespace quickflate::binding {
namespace {

template <auto Function>
napi_value guarded(napi_env env, napi_callback_info info) noexcept {
  try {
    try {
      Call call(env, info);
      if constexpr (std::is_member_function_pointer_v<decltype(Function)>) {
        return std::invoke(Function, static_cast<Environment*>(call.data()), call);
      } else {
        return Function(call);
      }
    } catch (const Napi::Error& error) {
      napi_throw(env, error.Value());
    }
  } catch (const std::bad_alloc&) {
    napi_throw_error(env, "Z_MEM_ERROR", "Out of memory");
  } catch (const std::exception& error) {
    napi_throw_error(env, nullptr, error.what());
  }
  return nullptr;
}

template <auto Function>
void define(Napi::Object target, const char* name, Environment* environment = nullptr) {
  napi_value function = nullptr;
  if (napi_create_function(target.Env(), name, NAPI_AUTO_LENGTH, guarded<Function>, environment,
                           &function) != napi_ok) {
    throw Napi::Error::New(target.Env());
  }
  target.Set(name, function);
}

// Gives the runtime a state that lives until the environment ends, and retires it with `owner`.
Environment* attachEnvironment(Napi::Object owner, Engines& engines) {
  using Strong = std::shared_ptr<Environment>;
  using Weak = std::weak_ptr<Environment>;
  const Napi::Env env = owner.Env();
  auto strong = std::make_unique<Strong>(std::make_shared<Environment>(engines));
  auto weak = std::make_unique<Weak>(*strong);
  const auto destroy = [](void* data) {
    std::default_delete<Strong>()(static_cast<Strong*>(data));
  };
  const auto retire = [](napi_env now, void* data, void* /*hint*/) {
    const std::unique_ptr<Weak> owned(static_cast<Weak*>(data));
    if (const Strong environment = owned->lock()) environment->retire(now);
  };
  if (napi_add_finalizer(env, owner, weak.get(), retire, nullptr, nullptr) != napi_ok) {
    throw Napi::Error::New(env);
  }
  [[maybe_unused]] const Weak* const nowTheRuntimes = weak.release();
  if (napi_add_env_cleanup_hook(env, destroy, strong.get()) != napi_ok) throw Napi::Error::New(env);
  return strong.release()->get();
}

// Each call makes a separate state, so that a second copy of the JavaScript, such as a test runner
// loads, can share the binary.
napi_value createCodecs(Call& call) {
  constexpr uint64_t kMaxThreads = 1024;
  Engines& engines = processEngines(static_cast<unsigned>(call.integer(kMaxThreads)));
  Napi::Object codecs = Napi::Object::New(call.env());
  Environment* const environment = attachEnvironment(codecs, engines);
  codecs.Set("threads", engines.threads().maxThreads());
  codecs.Set("processors", processorsAtStart());
  define<&Environment::open>(codecs, "open", environment);
  define<&Environment::run>(codecs, "run", environment);
  define<&Environment::runAll>(codecs, "runAll", environment);
  define<&Environment::outcome>(codecs, "outcome", environment);
  define<&Environment::runInto>(codecs, "runInto", environment);
  define<&Environment::take>(codecs, "take", environment);
  define<&Environment::skip>(codecs, "skip", environment);
  define<&Environment::place>(codecs, "place", environment);
  define<&Environment::setParams>(codecs, "setParams", environment);
  define<&Environment::header>(codecs, "header", environment);
  define<&Environment::reset>(codecs, "reset", environment);
  define<&Environment::rewind>(codecs, "rewind", environment);
  define<&Environment::close>(codecs, "close", environment);
  define<&Environment::connect>(codecs, "connect", environment);
  define<&Environment::wake>(codecs, "wake", environment);
  define<&Environment::hasTime>(codecs, "hasTime", environment);
  define<&Environment::submit>(codecs, "submit", environment);
  define<&Environment::dispatch>(codecs, "dispatch", environment);
  define<&Environment::collect>(codecs, "collect", environment);
  define<&Environment::counters>(codecs, "counters", environment);
  return codecs;
}

Napi::Object initialize(Napi::Env /*env*/, Napi::Object exports) {
  // As in lib/binding/addon.ts, which refuses a binary of another version by it.
  exports.Set("interface", 3);
  define<createCodecs>(exports, "createCodecs");
  define<crc32>(exports, "crc32");
  define<adler32>(exports, "adler32");
  define<crc32Combine>(exports, "crc32Combine");
  define<adler32Combine>(exports, "adler32Combine");
  define<parseGzipHeader>(exports, "parseGzipHeader");
  define<measureBgzf>(exports, "measureBgzf");
  define<unpackSettings>(exports, "unpackSettings");
  define<raiseUncaught>(exports, "raiseUncaught");
  define<describe>(exports, "describe");
  return exports;
}

}  // namespace

NODE_API_MODULE(quickflate, initialize)

}  // namespace quickflate::binding
