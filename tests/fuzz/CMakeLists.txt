# Only the code under test reports its coverage, so that the other tests of this build keep their speed.
target_compile_options(mrfcut_io PRIVATE -fsanitize=fuzzer-no-link)
target_link_options(mrfcut_io PRIVATE -fsanitize=fuzzer-no-link)
# The fuzzer calls what their private headers declare.
set_target_properties(mrfcut_io mrfcut_cli PROPERTIES CXX_VISIBILITY_PRESET default DISABLE_PRECOMPILE_HEADERS ON)
file(GLOB dimacs_sources ${PROJECT_SOURCE_DIR}/graph/src/dimacs*.cpp)
set_source_files_properties(${dimacs_sources} TARGET_DIRECTORY mrfcut_graph
                            PROPERTIES COMPILE_OPTIONS -fsanitize=fuzzer-no-link SKIP_PRECOMPILE_HEADERS ON)
set_source_files_properties(${PROJECT_SOURCE_DIR}/compat/src/qpbo/load.cpp TARGET_DIRECTORY mrfcut_compat
                            PROPERTIES COMPILE_OPTIONS -fsanitize=fuzzer-no-link SKIP_PRECOMPILE_HEADERS ON)

add_executable(fuzz_parsers parsers.cpp)
mrfcut_compile_settings(fuzz_parsers)
target_include_directories(fuzz_parsers PRIVATE ${PROJECT_SOURCE_DIR}/apps/io/src ${PROJECT_SOURCE_DIR}/apps/cli/src)
target_link_libraries(fuzz_parsers PRIVATE mrfcut::apps mrfcut::cli mrfcut::compat)
target_link_options(fuzz_parsers PRIVATE -fsanitize=fuzzer)
