# Settings for everything that this project compiles.
function(mrfcut_compile_settings target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON
                        CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON CXX_SCAN_FOR_MODULES OFF)
  # Without contraction, floating-point results do not depend on the instruction set.
  target_compile_options(${target} PRIVATE -Wall -Wextra -ffp-contract=off
                         $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>
                         $<$<BOOL:${MRFCUT_WERROR}>:-Werror>)
  # GCC takes a lambda that captures a file's own type for an exported class that holds a hidden one.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-attributes>)
  target_compile_options(${target} PRIVATE "$<$<CONFIG:Release>:${mrfcut_optimisation}>")
  if(MRFCUT_UNITY)
    # GCC takes each file for a header, and the constants of one would seem to be shadowed in the next.
    target_compile_options(${target} PRIVATE "$<$<CXX_COMPILER_ID:GNU>:-Wshadow=local;-Wno-subobject-linkage>")
  else()
    target_compile_options(${target} PRIVATE -Wshadow)
  endif()
  # Inner loops join conditions with & on purpose, to spare a branch.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-bitwise-instead-of-logical>)
  target_compile_definitions(${target} PRIVATE ${mrfcut_vector_definitions})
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
                            <vector> <fmt/format.h> ${ARGN})
  target_link_libraries(${target} PRIVATE fmt::fmt)
endfunction()

function(mrfcut_use_precompiled target headers)
  if(MRFCUT_PRECOMPILE)
    target_precompile_headers(${target} REUSE_FROM ${headers})
    # The headers suit only code of the same model, and a program's would be -fPIE.
    target_compile_options(${target} PRIVATE -fPIC)
  endif()
endfunction()

# The files of a target share most of their headers and templates, so together they compile in half the time.
# Their private names must differ.
function(mrfcut_use_unity target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${MRFCUT_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    # Such a file includes itself once for each instruction set.
    file(STRINGS ${source} includes_itself REGEX "<hwy/foreach_target.h>")
    if(includes_itself)
      set_source_files_properties(${source} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    endif()
  endforeach()
endfunction()

# mrfcut_export(TARGET NAME): other projects link it as mrfcut::NAME.
function(mrfcut_export target name)
  add_library(mrfcut::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
  if(MRFCUT_INSTALL)
    install(TARGETS ${target} EXPORT mrfcut)
  endif()
endfunction()

# Where a shared library or a program finds the libraries, from its own folder.
if(APPLE)
  set(mrfcut_origin @loader_path)
else()
  set(mrfcut_origin $ORIGIN)
endif()

# mrfcut_module(NAME [PUBLIC libraries...] [PRIVATE libraries...])
# The library mrfcut::NAME, from src/ and include/ of the current folder. Headers under detail/ are shared
# between modules, and are not installed.
function(mrfcut_module name)
  cmake_parse_arguments(PARSE_ARGV 1 link "" "" "PUBLIC;PRIVATE")
  set(target mrfcut_${name})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
  add_library(${target} ${sources})
  mrfcut_export(${target} ${name})
  mrfcut_compile_settings(${target})
  mrfcut_use_precompiled(${target} mrfcut_precompiled)
  mrfcut_use_unity(${target})
  set_target_properties(${target} PROPERTIES VERSION ${PROJECT_VERSION}
                        SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
  set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH ${mrfcut_origin})
  target_include_directories(${target} PRIVATE src PUBLIC
                             $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  target_link_libraries(${target} PUBLIC ${link_PUBLIC} PRIVATE ${link_PRIVATE})
  # The tests also call what the private headers declare, which a shared library hides.
  if(BUILD_SHARED_LIBS)
    add_library(${target}_unhidden STATIC EXCLUDE_FROM_ALL $<TARGET_OBJECTS:${target}>)
    set_target_properties(${target}_unhidden PROPERTIES LINKER_LANGUAGE CXX)
    target_include_directories(${target}_unhidden INTERFACE
                               $<TARGET_PROPERTY:${target},INTERFACE_INCLUDE_DIRECTORIES>)
    target_link_libraries(${target}_unhidden PUBLIC ${link_PUBLIC} PRIVATE ${link_PRIVATE})
  else()
    add_library(${target}_unhidden ALIAS ${target})
  endif()
  if(MRFCUT_INSTALL)
    install(DIRECTORY include/ TYPE INCLUDE PATTERN detail EXCLUDE)
  endif()
endfunction()
