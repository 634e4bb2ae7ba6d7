cmake_minimum_required(VERSION 3.20)
project(septet VERSION 0.1.0 LANGUAGES CXX)

option(SEPTET_TESTS "Build the tests" OFF)
option(SEPTET_BENCHMARKS "Build the table benchmarks" OFF)
option(SEPTET_FUZZ "Build the fuzz targets, which takes clang" OFF)
option(SEPTET_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(SEPTET_CHECKS "Test the costlier invariants too, as the sanitizer and fuzz builds always do" ${SEPTET_TESTS})
option(SEPTET_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Compiling each folder as one file makes a fresh build several times quicker, and inlines across it.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile each folder as one file")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

add_compile_options(-Wall -Wextra -Wno-missing-field-initializers $<$<BOOL:${SEPTET_WERROR}>:-Werror>)
if(SEPTET_SANITIZE)
  # The vptr check opens a pipe, and so reports a false fault when a test uses up the descriptors.
  add_compile_options(-fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
  add_compile_definitions(SEPTET_SANITIZE _GLIBCXX_ASSERTIONS)
endif()
if(SEPTET_CHECKS OR SEPTET_SANITIZE OR SEPTET_FUZZ)
  add_compile_definitions(SEPTET_CHECKS)
endif()
if(SEPTET_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_package(CLI11 REQUIRED)
find_package(OpenSSL 3.0 REQUIRED)
find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)
find_library(JEMALLOC_LIBRARY jemalloc REQUIRED)
find_library(URING_LIBRARY uring REQUIRED)
find_path(LZF_INCLUDE_DIR lzf.h PATH_SUFFIXES liblzf REQUIRED)
find_library(LZF_LIBRARY lzf REQUIRED)
# Lua's C++ build raises errors as exceptions, so destructors run. Static, so that its modules bind to that build.
find_path(LUA_INCLUDE_DIR lua-cjson.h PATH_SUFFIXES lua5.1 REQUIRED)
find_library(LUA_LIBRARY liblua5.1-c++.a REQUIRED)
find_library(LUA_CJSON_LIBRARY liblua5.1-cjson.a REQUIRED)
find_library(LUA_BITOP_LIBRARY liblua5.1-bitop.a REQUIRED)

# One library per folder. Each links the one before it, so dependencies run one way.
set(SEPTET_LAYERS base memory table values keyspace resp config persistence session commands scripting replication net server)
foreach(layer IN LISTS SEPTET_LAYERS)
  file(GLOB sources CONFIGURE_DEPENDS src/${layer}/*.cpp)
  add_library(septet_${layer} STATIC ${sources})
  target_link_libraries(septet_${layer} PUBLIC ${layer_below})
  set(layer_below septet_${layer})
endforeach()

target_include_directories(septet_base PUBLIC include)
target_include_directories(septet_base SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR} ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(septet_base PUBLIC fmt::fmt PRIVATE spdlog::spdlog)
if(NOT SEPTET_SANITIZE)
  target_link_libraries(septet_memory PUBLIC ${JEMALLOC_LIBRARY})
endif()

target_compile_definitions(septet_base PUBLIC SEPTET_VERSION="${PROJECT_VERSION}")
target_include_directories(septet_net SYSTEM PUBLIC ${ASIO_INCLUDE_DIR})
target_include_directories(septet_persistence SYSTEM PRIVATE ${LZF_INCLUDE_DIR})
target_link_libraries(septet_persistence PRIVATE ${LZF_LIBRARY} Threads::Threads)
target_link_libraries(septet_session PRIVATE OpenSSL::Crypto)
target_include_directories(septet_scripting SYSTEM PRIVATE ${LUA_INCLUDE_DIR})
target_link_libraries(septet_scripting PRIVATE ${LUA_CJSON_LIBRARY} ${LUA_BITOP_LIBRARY} ${LUA_LIBRARY} OpenSSL::Crypto)
# So that scripting/json.cpp can free the buffer that cjson abandons when Lua runs out of memory.
target_link_options(septet_scripting INTERFACE LINKER:--wrap=strbuf_new,--wrap=strbuf_free)
target_link_libraries(septet_net PUBLIC Threads::Threads PRIVATE OpenSSL::SSL ${URING_LIBRARY})

add_executable(septet-server src/main.cpp)
target_link_libraries(septet-server PRIVATE septet_server CLI11::CLI11)
# So that the crash log can name functions.
set_target_properties(septet-server PROPERTIES ENABLE_EXPORTS ON)
# CLI11 runs once and is slow to optimise.
set_source_files_properties(src/main.cpp PROPERTIES COMPILE_OPTIONS -O0)

include(tools/packaging/packaging.cmake)

if(SEPTET_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(SEPTET_FUZZ)
  add_subdirectory(tests/fuzz)
endif()

if(SEPTET_BENCHMARKS)
  add_subdirectory(tools)
endif()
