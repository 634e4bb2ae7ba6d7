# Only the server's own branches should guide the search.
add_compile_options(-fno-sanitize=fuzzer-no-link)

# Apart from the rest, so that a target that needs no engine links none.
add_library(fuzz_entry STATIC entry.cpp)
target_include_directories(fuzz_entry PUBLIC ..)
target_compile_definitions(fuzz_entry PUBLIC SEPTET_SOURCE_PATH="${PROJECT_SOURCE_DIR}")
target_link_libraries(fuzz_entry PUBLIC septet_memory)
target_link_options(fuzz_entry PUBLIC -fsanitize=fuzzer)

add_library(fuzz_support STATIC fuzzed_server.cpp grammar.cpp memory_files.cpp replies.cpp ../support/sample_data.cpp)
target_link_libraries(fuzz_support PUBLIC fuzz_entry septet_engine)

file(GLOB sources CONFIGURE_DEPENDS *_fuzzer.cpp)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE fuzz_support)
endforeach()
