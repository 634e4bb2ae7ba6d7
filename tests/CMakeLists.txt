find_package(GTest REQUIRED)
find_library(HIREDIS_LIBRARY hiredis REQUIRED)

# Optimising test code would take far longer than running it.
add_compile_options(-O0)
# Large folders are compiled in parts, so that every core has work.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 12)

file(GLOB sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${sources})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC septet_base GTest::gmock)
target_compile_definitions(test_support PUBLIC SEPTET_FIXTURES_PATH="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
target_compile_definitions(test_support PRIVATE SEPTET_SERVER_PATH="${PROJECT_BINARY_DIR}/septet-server")

# One test program per top folder of the source. Those of the middle run commands, and so link the engine.
set(low_folders base memory table values keyspace resp config session)
set(middle_folders effects persistence stats acl scripting replication commands)
# The last three drive the real server.
foreach(folder IN LISTS low_folders middle_folders ITEMS net server differential topology)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT sources)
    continue()
  endif()
  add_executable(${folder}_tests ${sources})
  target_link_libraries(${folder}_tests PRIVATE test_support GTest::gtest_main)
  if(folder MATCHES "^(server|differential|topology)$")
    target_link_libraries(${folder}_tests PRIVATE ${HIREDIS_LIBRARY} OpenSSL::SSL)
    add_dependencies(${folder}_tests septet-server)
  endif()
  if(folder IN_LIST middle_folders)
    target_link_libraries(${folder}_tests PRIVATE septet_engine)
  elseif(TARGET septet_${folder})
    target_link_libraries(${folder}_tests PRIVATE septet_${folder})
  endif()
  if(NOT folder STREQUAL "topology")
    add_test(NAME ${folder} COMMAND ${folder}_tests --gtest_brief=1)
    set_tests_properties(${folder} PROPERTIES TIMEOUT 900)
  endif()
endforeach()
# These spend much of their time waiting for servers' timers, so they run in parts, side by side.
foreach(part RANGE 3)
  add_test(NAME topology_${part} COMMAND topology_tests --gtest_brief=1)
  set_tests_properties(topology_${part} PROPERTIES TIMEOUT 900 ENVIRONMENT "GTEST_TOTAL_SHARDS=4;GTEST_SHARD_INDEX=${part}")
endforeach()
# A kernel that has io_uring would otherwise hardly test the loop that all others get.
add_test(NAME server_epoll COMMAND server_tests --gtest_brief=1)
set_tests_properties(server_epoll PROPERTIES TIMEOUT 900)
set_property(TEST server_epoll topology_1 topology_3 APPEND PROPERTY ENVIRONMENT SEPTET_TEST_EPOLL=1)
target_compile_definitions(config_tests PRIVATE SEPTET_SOURCE_PATH="${PROJECT_SOURCE_DIR}")
target_compile_definitions(server_tests PRIVATE SEPTET_SOURCE_PATH="${PROJECT_SOURCE_DIR}")
target_compile_definitions(topology_tests PRIVATE SEPTET_SOURCE_PATH="${PROJECT_SOURCE_DIR}")

add_test(NAME install COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install/install_test.sh ${CMAKE_COMMAND} ${PROJECT_BINARY_DIR})
