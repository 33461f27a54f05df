find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

mrfcut_module(cli PUBLIC mrfcut::solvers
              PRIVATE mrfcut::apps fmt::fmt hwy::hwy
                      $<BUILD_INTERFACE:CLI11::CLI11> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_compile_definitions(mrfcut_cli PRIVATE MRFCUT_VERSION="${PROJECT_VERSION}")
# No time is spent here, so optimising would only slow the build: most of all for the header-only libraries.
target_compile_options(mrfcut_cli PRIVATE $<$<CONFIG:Release>:-O1>)
set_source_files_properties(src/parser.cpp src/json.cpp PROPERTIES COMPILE_OPTIONS -O0 SKIP_PRECOMPILE_HEADERS ON)

add_executable(mrfcut_cli_main main.cpp)
mrfcut_compile_settings(mrfcut_cli_main)
target_link_libraries(mrfcut_cli_main PRIVATE mrfcut::cli)
set_target_properties(mrfcut_cli_main PROPERTIES OUTPUT_NAME mrfcut
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin
                      INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
install(TARGETS mrfcut_cli_main)
