find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

mrfcut_module(cli PUBLIC mrfcut::solvers
              PRIVATE mrfcut::apps fmt::fmt hwy::hwy
                      $<BUILD_INTERFACE:CLI11::CLI11> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_compile_definitions(mrfcut_cli PRIVATE MRFCUT_VERSION="${PROJECT_VERSION}")
# These two run for microseconds, and optimising their header-only libraries would take half a minute.
set_source_files_properties(src/parser.cpp src/json.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_executable(mrfcut_cli_main main.cpp)
mrfcut_compile_settings(mrfcut_cli_main)
target_link_libraries(mrfcut_cli_main PRIVATE mrfcut::cli)
set_target_properties(mrfcut_cli_main PROPERTIES OUTPUT_NAME mrfcut
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin
                      INSTALL_RPATH "$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
install(TARGETS mrfcut_cli_main)
