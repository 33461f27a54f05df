# The interfaces of older libraries. Their headers are C++11, and show nothing of the core.
mrfcut_module(compat PRIVATE mrfcut::moves fmt::fmt)
set_target_properties(mrfcut_compat PROPERTIES INTERFACE_COMPILE_FEATURES cxx_std_11)
# The second folder is there for clients that include "../maxflow/graph.h".
foreach(folder mrfcut/compat mrfcut/compat/maxflow)
  target_include_directories(mrfcut_compat PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include/${folder}>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/${folder}>)
endforeach()
set(MRFCUT_COMPAT_DIR ${CMAKE_CURRENT_SOURCE_DIR}/include/mrfcut/compat CACHE INTERNAL "Where graph.cpp and its like lie")

# Whoever links this target finds our boykov_kolmogorov_max_flow.hpp in place of Boost's. Boost is theirs to add.
add_library(mrfcut_compat_boost INTERFACE)
mrfcut_export(mrfcut_compat_boost compat_boost)
target_include_directories(mrfcut_compat_boost INTERFACE
                           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include/mrfcut/compat/boost_shadow>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/mrfcut/compat/boost_shadow>)
# Only the library: names such as graph.h stay off the include path.
target_link_libraries(mrfcut_compat_boost INTERFACE $<LINK_ONLY:mrfcut::compat>)
