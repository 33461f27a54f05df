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

# Only the layouts of the NIfTI headers are taken from nifti_clib: its reader prints, and trusts the sizes.
find_path(NIFTI_INCLUDE_DIR nifti2.h PATH_SUFFIXES nifti REQUIRED)
target_include_directories(mrfcut_io SYSTEM PRIVATE ${NIFTI_INCLUDE_DIR})
