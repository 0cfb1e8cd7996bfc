// The module's entry point: exports the functions, and keeps C++ exceptions out of the runtime.
#include <functional>
#include <new>
#include <type_traits>

#include "binding/environment.h"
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

// Each call makes a separate state, so that a second copy of the JavaScript, such as a test runner
// loads, can share the binary. It lives until the environment ends.
napi_value createCodecs(Call& call) {
  constexpr uint64_t kMaxThreads = 1024;
  const auto maxThreads = static_cast<unsigned>(call.integer(kMaxThreads));
  if (maxThreads == 0) throwOutOfRange(call.env(), "The pool needs a thread");
  auto owned = std::make_unique<Environment>(maxThreads);
  const auto destroy = [](void* state) {
    std::default_delete<Environment>()(static_cast<Environment*>(state));
  };
  if (napi_add_env_cleanup_hook(call.env(), destroy, owned.get()) != napi_ok) {
    throw Napi::Error::New(call.env());
  }
  Environment* environment = owned.release();

  const Napi::Object codecs = Napi::Object::New(call.env());
  define<&Environment::open>(codecs, "open", environment);
  define<&Environment::run>(codecs, "run", environment);
  define<&Environment::runOnce>(codecs, "runOnce", environment);
  define<&Environment::runInto>(codecs, "runInto", environment);
  define<&Environment::take>(codecs, "take", environment);
  define<&Environment::setParams>(codecs, "setParams", environment);
  define<&Environment::header>(codecs, "header", environment);
  define<&Environment::reset>(codecs, "reset", environment);
  define<&Environment::close>(codecs, "close", environment);
  define<&Environment::sweep>(codecs, "sweep", environment);
  define<&Environment::connect>(codecs, "connect", environment);
  define<&Environment::submit>(codecs, "submit", environment);
  define<&Environment::dispatch>(codecs, "dispatch", environment);
  define<&Environment::collect>(codecs, "collect", environment);
  return codecs;
}

Napi::Object initialize(Napi::Env /*env*/, Napi::Object exports) {
  define<createCodecs>(exports, "createCodecs");
  define<crc32>(exports, "crc32");
  define<adler32>(exports, "adler32");
  define<crc32Combine>(exports, "crc32Combine");
  define<adler32Combine>(exports, "adler32Combine");
  define<parseGzipHeader>(exports, "parseGzipHeader");
  define<describe>(exports, "describe");
  return exports;
}

}  // namespace

NODE_API_MODULE(quickflate, initialize)

}  // namespace quickflate::binding
