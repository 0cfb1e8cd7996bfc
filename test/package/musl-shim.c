// What Debian's libstdc++ and libgcc, and a Node built for newer ones, miss on musl. The addon has
// its own C++ library and uses none of this.
#define NEVER_CALLED(name) \
  void name(void) { __builtin_trap(); }

NEVER_CALLED(arc4random)
NEVER_CALLED(__strftime_l)
NEVER_CALLED(_dl_find_object)
NEVER_CALLED(_ZNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEE15_M_replace_coldEPcmPKcmm)

char __libc_single_threaded = 0;
unsigned __cpu_model[4];

void __cpu_indicator_init(void) {}

// The runtimes' thread-local objects are then never destroyed.
int __cxa_thread_atexit_impl(void* destructor, void* object, void* library) { return 0; }
