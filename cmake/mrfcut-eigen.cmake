# Our headers do not need Eigen. But programs may rely on us for it, so they get it wherever it is installed: their
# own, or else version 3.4, or else any. CMAKE_DISABLE_FIND_PACKAGE_Eigen3 turns that off.
foreach(_mrfcut_eigen_version 3.4 "")
  if(NOT TARGET Eigen3::Eigen)
    find_package(Eigen3 ${_mrfcut_eigen_version} QUIET NO_MODULE)
  endif()
endforeach()
