find_package(PNG REQUIRED)
find_package(JPEG REQUIRED)
find_package(TIFF 4.5 REQUIRED)
find_package(ZLIB REQUIRED)
find_package(LibLZMA REQUIRED)
find_package(yaml-cpp REQUIRED)

mrfcut_module(io PUBLIC mrfcut::energy
              PRIVATE fmt::fmt PNG::PNG JPEG::JPEG TIFF::TIFF ZLIB::ZLIB LibLZMA::LibLZMA
                      $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>)

# These only hand arrays on, so optimising them further would just slow the build.
set_source_files_properties(src/model/yaml_model.cpp src/model/domain.cpp src/model/uai_writer.cpp src/yaml.cpp
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)

option(MRFCUT_HDF5 "Read OpenGM's models, if HDF5 is found" ON)
if(MRFCUT_HDF5)
  find_package(HDF5 QUIET COMPONENTS C)
  if(HDF5_FOUND AND HDF5_VERSION VERSION_GREATER_EQUAL 1.10)
    target_link_libraries(mrfcut_io PRIVATE HDF5::HDF5)
    target_compile_definitions(mrfcut_io PRIVATE MRFCUT_HDF5)
  else()
    message(STATUS "HDF5 1.10 or later is missing (libhdf5-dev), so OpenGM's models will be refused")
  endif()
endif()

# Only the layouts of the NIfTI headers are taken from nifti_clib: its reader prints, and trusts the sizes.
find_path(NIFTI_INCLUDE_DIR nifti2.h PATH_SUFFIXES nifti REQUIRED)
target_include_directories(mrfcut_io SYSTEM PRIVATE ${NIFTI_INCLUDE_DIR})
