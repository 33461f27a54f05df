mrfcut_module(energy PUBLIC mrfcut::graph PRIVATE fmt::fmt hwy::hwy)
if(TARGET Eigen3::Eigen)
  target_link_libraries(mrfcut_energy INTERFACE $<BUILD_INTERFACE:Eigen3::Eigen>)
endif()
