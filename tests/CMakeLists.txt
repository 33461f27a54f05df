find_package(doctest REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support})
mrfcut_compile_settings(test_support)
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS
                           PRIVATE MRFCUT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC doctest::doctest fmt::fmt hwy::hwy TBB::tbb)

# One program, test_NAME, for each folder that mirrors a module. It sees the module's private headers too.
foreach(folder graph solvers energy moves apps/io apps/stereo apps/restoration apps/segmentation apps/shapes
               apps/cli)
  cmake_path(GET folder FILENAME name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(sources AND TARGET mrfcut::${name})
    add_executable(test_${name} ${sources})
    mrfcut_compile_settings(test_${name})
    # The time goes to the library, so optimising the tests would only slow the build.
    target_compile_options(test_${name} PRIVATE -O0)
    target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/${folder}/src)
    target_link_libraries(test_${name} PRIVATE mrfcut::${name} test_support)
    add_test(NAME ${name} COMMAND test_${name})
  endif()
endforeach()

if(TARGET test_cli)
  target_link_libraries(test_cli PRIVATE mrfcut::apps)
endif()
