# Programs in C++11 that reach the drop-ins in each of the ways that real clients do. .ci/run builds this
# project on the installed package.
cmake_minimum_required(VERSION 3.22)
project(old_clients LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 11)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)
add_compile_options(-Wall -Wextra -pedantic -Werror)
enable_testing()

find_package(mrfcut REQUIRED)

function(add_client name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE mrfcut::compat)
  add_test(NAME ${name} COMMAND ${name})
endfunction()

file(GLOB sources_by_name ${MRFCUT_COMPAT_DIR}/*.cpp ${MRFCUT_COMPAT_DIR}/*/*.cpp)
add_client(all_headers all_headers.cpp ${sources_by_name})
add_client(own_energy own_energy.cpp)
