# Under a sanitizer the zlib engine uses the process's own zlib, so every program links one.
find_package(ZLIB REQUIRED)
add_library(test_support STATIC support/data.cc support/oracle.cc)
target_include_directories(test_support PUBLIC ..)
target_link_libraries(test_support PUBLIC quickflate_core ZLIB::ZLIB)
# Settings are written with only the fields that matter.
target_compile_options(test_support PUBLIC -Wno-missing-field-initializers)

set(on_each_tier full_flush guard_pages primitives)
set(on_best_tier checks failed_allocations processors released_dictionaries threads verdicts zlib_abi)
foreach(name ${on_each_tier} ${on_best_tier})
  add_executable(${name} ${name}.cc)
  target_link_libraries(${name} PRIVATE test_support)
endforeach()
target_sources(failed_allocations PRIVATE support/failing_allocator.cc)

foreach(name ${on_best_tier})
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()
foreach(name ${on_each_tier})
  foreach(tier portable neon avx2 avx512)
    add_test(NAME ${name}_${tier} COMMAND ${name})
    set_tests_properties(${name}_${tier} PROPERTIES
      ENVIRONMENT QUICKFLATE_CPU=${tier} SKIP_RETURN_CODE 77)
  endforeach()
endforeach()
