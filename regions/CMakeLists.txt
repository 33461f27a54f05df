mrfcut_module(regions PUBLIC mrfcut::moves PRIVATE fmt::fmt)
target_link_libraries(mrfcut_core INTERFACE mrfcut::regions)

if(MRFCUT_MPI)
  add_subdirectory(mpi)
endif()
