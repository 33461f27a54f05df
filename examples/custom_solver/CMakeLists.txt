add_executable(custom_solver main.cpp)
target_link_libraries(custom_solver PRIVATE mrfcut::cli)
add_test(NAME custom_solver COMMAND custom_solver check)
