# The interfaces of older libraries. Their headers are C++11, and show nothing of the core.
mrfcut_module(compat PRIVATE mrfcut::moves fmt::fmt)
set_target_properties(mrfcut_compat PROPERTIES INTERFACE_COMPILE_FEATURES cxx_std_11)
# The second folder is there for clients that include "../maxflow/graph.h".
foreach(folder mrfcut/compat mrfcut/compat/maxflow)
  target_include_directories(mrfcut_compat PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include/${folder}>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/${folder}>)
endforeach()
