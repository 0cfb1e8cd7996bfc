# Under cmake-js this builds the addon. On its own it builds the engines and their native tests.
cmake_minimum_required(VERSION 3.16)
project(quickflate LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
if(MSVC)
  add_compile_definitions(NOMINMAX)
  add_compile_options(/utf-8 /constexpr:steps10000000)
else()
  add_compile_options(-Wall -Wextra)
endif()

set(QUICKFLATE_SANITIZE "" CACHE STRING "What to pass to -fsanitize, such as address,undefined")
option(QUICKFLATE_FUZZ "Build the fuzz targets, which needs Clang" OFF)
if(QUICKFLATE_SANITIZE)
  # The assertions check indices into arrays that share an object, which sanitizers cannot.
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_compile_options(-fsanitize=${QUICKFLATE_SANITIZE} -fno-sanitize-recover=all -g1)
  add_link_options(-fsanitize=${QUICKFLATE_SANITIZE})
endif()

# binding.gyp reads the same list.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS native/sources.txt)
file(STRINGS native/sources.txt core_sources)
set(binding_sources ${core_sources})
list(FILTER core_sources EXCLUDE REGEX "^native/binding/")
list(FILTER binding_sources INCLUDE REGEX "^native/binding/")

find_package(Threads REQUIRED)
add_library(quickflate_core STATIC ${core_sources})
target_include_directories(quickflate_core PUBLIC native)
target_link_libraries(quickflate_core PUBLIC Threads::Threads ${CMAKE_DL_LIBS})

# cmake-js sets the folders of the Node-API headers, and so does scripts/test-native.sh.
if(CMAKE_JS_INC)
  add_library(quickflate MODULE ${binding_sources} ${CMAKE_JS_SRC})
  set_target_properties(quickflate PROPERTIES PREFIX "" SUFFIX ".node")
  target_include_directories(quickflate SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_compile_definitions(quickflate PRIVATE
    NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
  target_link_libraries(quickflate PRIVATE quickflate_core ${CMAKE_JS_LIB})
  if(APPLE)
    target_link_options(quickflate PRIVATE -undefined dynamic_lookup)
  elseif(MSVC)
    # The import library for the Node-API functions, which cmake-js leaves to the project.
    execute_process(COMMAND ${CMAKE_AR} /def:${CMAKE_JS_NODELIB_DEF}
      /out:${CMAKE_JS_NODELIB_TARGET} ${CMAKE_STATIC_LINKER_FLAGS})
    target_link_libraries(quickflate PRIVATE delayimp)
    target_link_options(quickflate PRIVATE /DELAYLOAD:NODE.EXE)
  else()
    target_link_options(quickflate PRIVATE
      -Wl,--version-script=${PROJECT_SOURCE_DIR}/native/binding/exports.map)
  endif()
endif()

if(NOT CMAKE_JS_VERSION AND EXISTS ${PROJECT_SOURCE_DIR}/test/native)
  enable_testing()
  add_subdirectory(test/native)
  if(QUICKFLATE_FUZZ)
    add_subdirectory(test/fuzz)
  endif()
endif()
