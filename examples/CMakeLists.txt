# A project of its own, on the installed package:
#   cmake -S examples -B build-examples -DCMAKE_PREFIX_PATH=<where mrfcut is installed>
# Each NAME.cpp becomes the program NAME, in the root of the build folder.
cmake_minimum_required(VERSION 3.22)
project(mrfcut_examples LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
enable_testing()

find_package(mrfcut REQUIRED OPTIONAL_COMPONENTS apps)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
foreach(source ${sources})
  cmake_path(GET source STEM name)
  file(STRINGS ${source} app_headers
       REGEX "#include .(panels|mrfcut/(io|stereo|restoration|segmentation|shapes|cli)/)")
  file(STRINGS ${source} drop_ins REGEX "#include .(graph\\.h|GCoptimization|QPBO|mrfcut/compat/)")
  if(drop_ins)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE mrfcut::compat)
  elseif(NOT app_headers)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE mrfcut::mrfcut)
  elseif(mrfcut_apps_FOUND)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE mrfcut::apps mrfcut::cli)
  endif()
endforeach()
add_test(NAME quick_start COMMAND quick_start)

if(mrfcut_apps_FOUND)
  add_subdirectory(custom_solver custom_solver.dir)
  # Each recipe checks its result, and draws it.
  set(samples ${PROJECT_SOURCE_DIR}/../samples)
  foreach(recipe phase_unwrapping coupled_surfaces local_expansion)
    add_test(NAME ${recipe} COMMAND ${recipe} ${recipe}.png)
  endforeach()
  add_test(NAME optical_flow COMMAND optical_flow ${samples}/chelsea.png optical_flow.png)
  add_test(NAME icm COMMAND icm stereo ${samples}/motorcycle_left.png ${samples}/motorcycle_right.png -o icm.png
           --moves icm --rounds 2)
  set_tests_properties(icm PROPERTIES PASS_REGULAR_EXPRESSION "moves +icm")
endif()
