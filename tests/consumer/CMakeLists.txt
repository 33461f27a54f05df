# Another project, which gets mrfcut by FetchContent. .ci/run gives it a local git URL.
cmake_minimum_required(VERSION 3.22)
project(consumer LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(mrfcut GIT_REPOSITORY ${MRFCUT_URL} GIT_TAG ${MRFCUT_TAG})
FetchContent_MakeAvailable(mrfcut)

add_executable(quick_start ${mrfcut_SOURCE_DIR}/examples/quick_start.cpp)
target_link_libraries(quick_start PRIVATE mrfcut::mrfcut)

# .ci/run builds all of this under ThreadSanitizer.
find_package(TBB REQUIRED)
add_executable(threads threads.cpp)
target_link_libraries(threads PRIVATE mrfcut::mrfcut TBB::tbb)

enable_testing()
add_test(NAME threads COMMAND threads)
add_test(NAME quick_start COMMAND quick_start)
set_tests_properties(quick_start PROPERTIES PASS_REGULAR_EXPRESSION "energy [0-9]+")
