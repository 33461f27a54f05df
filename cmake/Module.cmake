# Settings for everything that this project compiles.
function(mrfcut_compile_settings target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  # Without contraction, floating-point results do not depend on the instruction set.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wshadow -ffp-contract=off
                         $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>
                         $<$<BOOL:${MRFCUT_WERROR}>:-Werror>)
  # Inner loops join conditions with & on purpose, to spare a branch.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-bitwise-instead-of-logical>)
  # Vector code is compiled for AVX-512, AVX2 and the portable target alone, which keeps the build short.
  target_compile_definitions(${target} PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4)")
  if(MRFCUT_SANITIZE)
    target_compile_options(${target} PRIVATE -fsanitize=${MRFCUT_SANITIZE} -fno-sanitize-recover=all
                           -fno-omit-frame-pointer)
    target_link_options(${target} PUBLIC -fsanitize=${MRFCUT_SANITIZE})
    target_compile_definitions(${target} PRIVATE MRFCUT_SANITIZE)
  endif()
endfunction()

# mrfcut_precompile(NAME [headers...])
# A target that holds the common standard headers, and any others, precompiled. Parsing them again for each
# file would take a quarter of the build.
function(mrfcut_precompile target)
  file(CONFIGURE OUTPUT ${target}.cpp CONTENT "")
  add_library(${target} OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/${target}.cpp)
  mrfcut_compile_settings(${target})
  set_target_properties(${target} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_precompile_headers(${target} PRIVATE <algorithm> <array> <chrono> <cmath> <filesystem> <functional> <map>
                            <memory> <numeric> <optional> <span> <stop_token> <string> <unordered_map> <variant>
                            <vector> ${ARGN})
endfunction()

function(mrfcut_use_precompiled target headers)
  if(MRFCUT_PRECOMPILE)
    target_precompile_headers(${target} REUSE_FROM ${headers})
    # The headers suit only code of the same model, and a program's would be -fPIE.
    target_compile_options(${target} PRIVATE -fPIC)
  endif()
endfunction()

# mrfcut_module(NAME [PUBLIC libraries...] [PRIVATE libraries...])
# The library mrfcut::NAME, from src/ and include/ of the current folder. Headers under detail/ are shared
# between modules, and are not installed.
function(mrfcut_module name)
  cmake_parse_arguments(PARSE_ARGV 1 link "" "" "PUBLIC;PRIVATE")
  set(target mrfcut_${name})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(${target} ${sources})
  add_library(mrfcut::${name} ALIAS ${target})
  mrfcut_compile_settings(${target})
  mrfcut_use_precompiled(${target} mrfcut_precompiled)
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name} VERSION ${PROJECT_VERSION}
                        SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR} INSTALL_RPATH "$ORIGIN")
  target_include_directories(${target} PRIVATE src PUBLIC
                             $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${target} PUBLIC ${link_PUBLIC} PRIVATE ${link_PRIVATE})
  install(TARGETS ${target} EXPORT mrfcut)
  install(DIRECTORY include/ TYPE INCLUDE PATTERN detail EXCLUDE)
endfunction()
