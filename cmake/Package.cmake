# The files for find_package(mrfcut), and the settings of CPack.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/mrfcut)
get_target_property(library_type mrfcut_graph TYPE)
configure_package_config_file(cmake/mrfcut-config.cmake.in mrfcut-config.cmake
                              INSTALL_DESTINATION ${package_folder} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(mrfcut-config-version.cmake COMPATIBILITY SameMinorVersion)
install(EXPORT mrfcut NAMESPACE mrfcut:: FILE mrfcut-targets.cmake DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/mrfcut-config.cmake ${PROJECT_BINARY_DIR}/mrfcut-config-version.cmake
        DESTINATION ${package_folder})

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
  string(JOIN ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS libeigen3-dev libtbb-dev libhwy-dev libfmt-dev
         libyaml-cpp-dev libpng-dev libjpeg-dev libtiff-dev zlib1g-dev liblzma-dev)
  include(CPack)
endif()
