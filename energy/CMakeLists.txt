mrfcut_module(energy PUBLIC mrfcut::graph PRIVATE fmt::fmt hwy::hwy)
if(TARGET Eigen3::Eigen)
  target_link_libraries(mrfcut_energy INTERFACE $<BUILD_INTERFACE:Eigen3::Eigen>)
endif()
# Newer GCC sees unset fields in the moves of a std::variant.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
  target_compile_options(mrfcut_energy PRIVATE -Wno-maybe-uninitialized)
endif()
