mrfcut_find(doctest 2.4.9 doctest-dev doctest)
mrfcut_find(Eigen3 3.4 libeigen3-dev eigen NO_MODULE)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support})
mrfcut_compile_settings(test_support)
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS
                           PRIVATE MRFCUT_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC doctest::doctest fmt::fmt hwy::hwy TBB::tbb)

mrfcut_precompile(test_precompiled <doctest/doctest.h> <random> <set> <sstream>)
target_compile_definitions(test_precompiled PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
target_compile_options(test_precompiled PRIVATE -O0)
target_link_libraries(test_precompiled PRIVATE doctest::doctest)

find_package(Boost QUIET CONFIG)

# One program, test_NAME, for each folder that mirrors a module. It sees the module's private headers too.
foreach(folder graph solvers energy moves regions compat apps/io apps/stereo apps/restoration apps/segmentation
               apps/shapes apps/cli)
  cmake_path(GET folder FILENAME name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(NOT Boost_FOUND)
    list(FILTER sources EXCLUDE REGEX "/boost_test\\.cpp$")
  endif()
  if(sources AND TARGET mrfcut::${name})
    add_executable(test_${name} ${sources})
    mrfcut_compile_settings(test_${name})
    # The time goes to the library, so optimising the tests would only slow the build.
    target_compile_options(test_${name} PRIVATE -O0)
    mrfcut_use_precompiled(test_${name} test_precompiled)
    target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/${folder}/src)
    mrfcut_use_unity(test_${name})
    target_link_libraries(test_${name} PRIVATE mrfcut_${name}_unhidden test_support
                          $<$<STREQUAL:${name},cli>:mrfcut::apps> $<$<STREQUAL:${name},compat>:mrfcut::mrfcut>)
    if(name STREQUAL moves)
      # It takes as long as all the others together, so two cores share it.
      add_test(NAME moves COMMAND test_moves --source-file-exclude=*/moves/grid/*,*/moves/open/*)
      add_test(NAME moves_grid_and_open COMMAND test_moves --source-file=*/moves/grid/*,*/moves/open/*)
      set_tests_properties(moves moves_grid_and_open PROPERTIES COST 100)
    else()
      add_test(NAME ${name} COMMAND test_${name})
    endif()
  endif()
endforeach()

# The first defines gco's types its own way, and the others take the scenes of two applications.
set_source_files_properties(compat/gco_types_test.cpp apps/cli/segment_test.cpp apps/cli/tracking_test.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

if(Boost_FOUND)
  target_link_libraries(test_compat PRIVATE Boost::headers)
else()
  message(STATUS "Boost is missing, so the tests of its drop-in are left out")
endif()

if(MRFCUT_MPI)
  add_executable(test_mpi mpi/library.cpp)
  mrfcut_compile_settings(test_mpi)
  target_compile_options(test_mpi PRIVATE -O0)
  target_include_directories(test_mpi PRIVATE .)
  target_link_libraries(test_mpi PRIVATE mrfcut::mpi doctest::doctest)
endif()

if(MRFCUT_APPS)
  # The tests in Python run the program as a process, and read files with libraries other than ours.
  add_executable(copy_file tools/copy_file.cpp)
  mrfcut_compile_settings(copy_file)
  target_link_libraries(copy_file PRIVATE mrfcut::io)
  foreach(python ${Python3_EXECUTABLE} python3 /usr/bin/python3)
    if(NOT MRFCUT_TEST_PYTHON)
      execute_process(COMMAND ${python} -c "import nibabel, numpy, PIL, png, pytest, tifffile"
                      RESULT_VARIABLE failed ERROR_QUIET)
      if(failed EQUAL 0)
        set(MRFCUT_TEST_PYTHON ${python} CACHE STRING "A Python that has the modules of the end-to-end tests")
      endif()
    endif()
  endforeach()
  if(MRFCUT_TEST_PYTHON)
    foreach(name io cli)
      add_test(NAME ${name}_end_to_end COMMAND ${MRFCUT_TEST_PYTHON} -B -m pytest -q -p no:cacheprovider
               ${CMAKE_CURRENT_SOURCE_DIR}/apps/${name} --build=${PROJECT_BINARY_DIR})
    endforeach()
    if(MRFCUT_MPI)
      add_test(NAME mpi COMMAND ${MRFCUT_TEST_PYTHON} -B -m pytest -q -p no:cacheprovider
               ${CMAKE_CURRENT_SOURCE_DIR}/mpi --build=${PROJECT_BINARY_DIR})
    endif()
  else()
    message(WARNING "Python or its modules are missing, so the end-to-end tests are left out: see ./run test")
  endif()
endif()

if(MRFCUT_PYTHON)
  get_directory_property(interpreter DIRECTORY ../python DEFINITION Python3_EXECUTABLE)
  add_test(NAME python COMMAND ${interpreter} -B -m pytest -q -p no:cacheprovider
           ${CMAKE_CURRENT_SOURCE_DIR}/python --build=${PROJECT_BINARY_DIR})
  set_tests_properties(python PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endif()

if(MRFCUT_FUZZ)
  add_subdirectory(fuzz)
endif()
