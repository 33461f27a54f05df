# The core, the file formats and the applications.
add_library(mrfcut_apps INTERFACE)
mrfcut_export(mrfcut_apps apps)
target_link_libraries(mrfcut_apps INTERFACE mrfcut::mrfcut)

foreach(app io stereo restoration segmentation shapes)
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${app}/CMakeLists.txt)
    add_subdirectory(${app})
    target_link_libraries(mrfcut_apps INTERFACE mrfcut::${app})
  endif()
endforeach()
file(GLOB app_lists CONFIGURE_DEPENDS */CMakeLists.txt)

add_subdirectory(cli)
