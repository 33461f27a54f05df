mrfcut_find(CLI11 2.1 libcli11-dev cli11)
mrfcut_find(nlohmann_json 3.11 nlohmann-json3-dev nlohmann_json)

mrfcut_module(cli PUBLIC mrfcut::solvers
              PRIVATE mrfcut::apps fmt::fmt hwy::hwy
                      $<BUILD_INTERFACE:CLI11::CLI11> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
# No time is spent here, so optimising would only slow the build: most of all for the header-only libraries.
target_compile_options(mrfcut_cli PRIVATE $<$<CONFIG:Release>:-Og>)
# GCC would take the level from the precompiled headers.
set_target_properties(mrfcut_cli PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)
set_source_files_properties(src/parser.cpp src/json.cpp PROPERTIES COMPILE_OPTIONS -O0)

# mrfcut_program(TARGET NAME SOURCE [libraries...])
function(mrfcut_program target name source)
  add_executable(${target} ${source})
  mrfcut_compile_settings(${target})
  # A linker with a sysroot, as conda's is, would not find the shared libraries that mrfcut::cli needs.
  target_link_libraries(${target} PRIVATE mrfcut::cli mrfcut::apps ${ARGN})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH ${mrfcut_origin}/../${CMAKE_INSTALL_LIBDIR})
  if(MRFCUT_INSTALL)
    install(TARGETS ${target})
  endif()
endfunction()

mrfcut_program(mrfcut_cli_main mrfcut main.cpp)
if(MRFCUT_MPI)
  mrfcut_program(mrfcut_mpi_main mrfcut-mpi mpi_main.cpp mrfcut::mpi)
endif()
