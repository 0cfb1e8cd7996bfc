foreach(target decoder encoder gzip_header)
  add_executable(fuzz_${target} ${target}.cc)
  target_link_libraries(fuzz_${target} PRIVATE test_support)
  if(QUICKFLATE_FUZZ STREQUAL "BLIND")
    target_sources(fuzz_${target} PRIVATE blind_driver.cc)
  else()
    target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
  endif()
endforeach()

if(NOT QUICKFLATE_FUZZ STREQUAL "BLIND")
  # Only the engines guide the fuzzer. Tracing comparisons would take most of its time there.
  target_compile_options(quickflate_core PRIVATE
    -fsanitize=fuzzer-no-link -fno-sanitize-coverage=trace-cmp)
  target_link_options(quickflate_core INTERFACE -fsanitize=fuzzer-no-link)
endif()
