# The files for find_package(mrfcut) and pkg-config, and the settings of CPack.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/mrfcut)
get_target_property(library_type mrfcut_graph TYPE)
configure_package_config_file(cmake/mrfcut-config.cmake.in mrfcut-config.cmake
                              INSTALL_DESTINATION ${package_folder} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(mrfcut-config-version.cmake COMPATIBILITY SameMinorVersion)
install(EXPORT mrfcut NAMESPACE mrfcut:: FILE mrfcut-targets.cmake DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/mrfcut-config.cmake ${PROJECT_BINARY_DIR}/mrfcut-config-version.cmake
        cmake/mrfcut-eigen.cmake DESTINATION ${package_folder})
if(EXISTS ${PROJECT_BINARY_DIR}/quick)
  install(CODE [[message(WARNING "This is a quick build, for this processor alone. ./run build makes a full one.")]])
endif()

# mrfcut_pkg_config(NAME DESCRIPTION [MODULES ours...] [REQUIRES our packages...] [LINKS other packages...]
#                   [FOLDERS of headers...])
function(mrfcut_pkg_config name description)
  cmake_parse_arguments(PARSE_ARGV 2 pc "" "" "MODULES;REQUIRES;LINKS;FOLDERS")
  list(TRANSFORM pc_MODULES PREPEND -lmrfcut_)
  # Static libraries leave their own dependencies to the final link.
  if(library_type STREQUAL STATIC_LIBRARY)
    list(APPEND pc_REQUIRES ${pc_LINKS})
    list(TRANSFORM CMAKE_DL_LIBS PREPEND -l)
    list(APPEND pc_MODULES ${CMAKE_DL_LIBS} ${CMAKE_THREAD_LIBS_INIT})
  endif()
  list(TRANSFORM pc_FOLDERS PREPEND "-I\${includedir}/")
  foreach(list pc_MODULES pc_REQUIRES pc_FOLDERS)
    list(JOIN ${list} " " ${list})
  endforeach()
  # Paths start at the file itself, so that the installed tree can be moved.
  set(folder ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
  cmake_path(RELATIVE_PATH CMAKE_INSTALL_FULL_INCLUDEDIR BASE_DIRECTORY ${folder} OUTPUT_VARIABLE headers)
  configure_file(cmake/mrfcut.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

mrfcut_pkg_config(mrfcut "${PROJECT_DESCRIPTION}" MODULES regions moves energy solvers graph support LINKS tbb libhwy fmt)
mrfcut_pkg_config(mrfcut-compat "mrfcut in place of maxflow, gco and QPBO" MODULES compat REQUIRES mrfcut
                  FOLDERS mrfcut/compat mrfcut/compat/maxflow)
if(MRFCUT_APPS)
  mrfcut_pkg_config(mrfcut-apps "mrfcut's file formats and applications"
                    MODULES cli stereo restoration segmentation shapes io REQUIRES mrfcut
                    LINKS libpng libjpeg libtiff-4 zlib liblzma yaml-cpp)
endif()

if(PROJECT_IS_TOP_LEVEL)
  install(FILES LICENSE README.md TYPE DOC OPTIONAL)
  install(DIRECTORY docs TYPE DOC)

  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The mrfcut authors")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # The program runs without these; they are for building against the libraries.
  string(JOIN ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS libtbb-dev libhwy-dev libfmt-dev
         libyaml-cpp-dev libpng-dev libjpeg-dev libtiff-dev zlib1g-dev liblzma-dev)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS libhdf5-dev)
  include(CPack)
endif()
