if(NOT MRFCUT_APPS)
  message(FATAL_ERROR "MRFCUT_PYTHON needs MRFCUT_APPS")
endif()
find_package(Python3 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
mrfcut_find(pybind11 2.10 pybind11-dev pybind11 CONFIG)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
file(GLOB compat_sources src/compat/*.cpp)
set_source_files_properties(${compat_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
Python3_add_library(mrfcut_python MODULE WITH_SOABI ${sources})
mrfcut_compile_settings(mrfcut_python)
target_link_libraries(mrfcut_python PRIVATE mrfcut::apps mrfcut::compat fmt::fmt pybind11::headers)
# Only arguments pass through here. One lightly optimised unit compiles pybind11 once, and quickly.
target_compile_options(mrfcut_python PRIVATE $<$<CONFIG:Release>:-O1>)
# At that level GCC sees unset fields in the moves of a std::variant.
target_compile_options(mrfcut_python PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
set(package ${CMAKE_CURRENT_BINARY_DIR}/mrfcut)
set_target_properties(mrfcut_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package}
                      UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0
                      UNITY_BUILD_CODE_BEFORE_INCLUDE "// NOLINTNEXTLINE(bugprone-suspicious-include)")
target_link_options(mrfcut_python PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--exclude-libs,ALL,--as-needed>)

# With these links, PYTHONPATH=BUILD/python gives the whole package.
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/mrfcut mrfcut/*.py)
foreach(module ${modules})
  cmake_path(GET module PARENT_PATH folder)
  file(MAKE_DIRECTORY ${package}/${folder})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/mrfcut/${module} ${package}/${module} SYMBOLIC)
endforeach()

# What a wheel holds beside the Python files: see pyproject.toml.
if(SKBUILD AND PROJECT_IS_TOP_LEVEL)
  install(TARGETS mrfcut_python LIBRARY DESTINATION mrfcut)
  install(TARGETS mrfcut_cli_main RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
  if(MRFCUT_BUNDLED_LICENSES)
    install(DIRECTORY ${MRFCUT_BUNDLED_LICENSES}/ DESTINATION ${SKBUILD_METADATA_DIR}/licenses/bundled)
  endif()
elseif(MRFCUT_PYTHON_DESTINATION)
  install(TARGETS mrfcut_python LIBRARY DESTINATION ${MRFCUT_PYTHON_DESTINATION}/mrfcut)
  install(DIRECTORY mrfcut DESTINATION ${MRFCUT_PYTHON_DESTINATION} PATTERN __pycache__ EXCLUDE)
endif()
