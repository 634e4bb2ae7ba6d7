find_package(GTest REQUIRED)

# One test program per folder, linked against the layer that it tests.
foreach(layer IN LISTS SEPTET_LAYERS)
  file(GLOB sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  if(sources)
    add_executable(${layer}_tests ${sources})
    target_include_directories(${layer}_tests PRIVATE .)
    target_link_libraries(${layer}_tests PRIVATE septet_${layer} GTest::gmock GTest::gtest_main)
    add_test(NAME ${layer} COMMAND ${layer}_tests)
  endif()
endforeach()
