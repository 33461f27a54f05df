# The core, the file formats and the applications.
add_library(mrfcut_apps INTERFACE)
add_library(mrfcut::apps ALIAS mrfcut_apps)
set_target_properties(mrfcut_apps PROPERTIES EXPORT_NAME apps)
target_link_libraries(mrfcut_apps INTERFACE mrfcut::mrfcut)
install(TARGETS mrfcut_apps EXPORT mrfcut)

foreach(app io stereo restoration segmentation shapes)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${app}/CMakeLists.txt)
    add_subdirectory(${app})
    target_link_libraries(mrfcut_apps INTERFACE mrfcut::${app})
  endif()
endforeach()
file(GLOB app_lists CONFIGURE_DEPENDS */CMakeLists.txt)

add_subdirectory(cli)
