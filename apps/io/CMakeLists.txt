mrfcut_find(PNG 1.6 libpng-dev libpng)
mrfcut_find(JPEG 62 libjpeg-dev libjpeg-turbo)
mrfcut_find(TIFF 4.5 libtiff-dev libtiff)
mrfcut_find(ZLIB 1.2 zlib1g-dev zlib)
mrfcut_find(LibLZMA 5.2 liblzma-dev liblzma-devel)
mrfcut_find(yaml-cpp 0.7 libyaml-cpp-dev yaml-cpp)

mrfcut_module(io PUBLIC mrfcut::energy mrfcut::regions
              PRIVATE ${CMAKE_DL_LIBS} ${CMAKE_THREAD_LIBS_INIT}
                      fmt::fmt PNG::PNG JPEG::JPEG TIFF::TIFF ZLIB::ZLIB LibLZMA::LibLZMA
                      $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>)

if(MRFCUT_HDF5)
  find_package(HDF5 QUIET COMPONENTS C)
  set(hdf5_library ${HDF5_C_LIBRARIES})
  if(TARGET "${hdf5_library}")
    get_target_property(hdf5_library ${hdf5_library} LOCATION)
  endif()
  list(FILTER hdf5_library INCLUDE REGEX "libhdf5[^/]*\\.(so|dylib)[^/]*$")
  if(hdf5_library AND HDF5_VERSION VERSION_GREATER_EQUAL 1.10)
    # It is loaded on first use, by the name that an update of the library keeps.
    list(GET hdf5_library 0 hdf5_library)
    file(REAL_PATH ${hdf5_library} hdf5_library)
    string(REGEX REPLACE "(\\.so\\.[0-9]+)[.0-9]*$" "\\1" hdf5_library ${hdf5_library})
    target_compile_definitions(mrfcut_io PRIVATE MRFCUT_HDF5_LIBRARY="${hdf5_library}")
    target_include_directories(mrfcut_io SYSTEM PRIVATE ${HDF5_INCLUDE_DIRS})
  else()
    message(WARNING "A shared HDF5 1.10 or later is missing (libhdf5-dev), so OpenGM's models will be refused. "
                    "-DMRFCUT_HDF5=OFF says that you do without.")
  endif()
endif()
