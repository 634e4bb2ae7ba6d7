find_package(absl REQUIRED)
find_package(benchmark REQUIRED)

add_executable(table_benchmark table_benchmark.cpp)
target_link_libraries(table_benchmark PRIVATE septet_table absl::flat_hash_set benchmark::benchmark)

add_executable(floor_server floor_server.cpp)
