# The oldest compilers and libraries that are tested. docs/building.md lists them too.
set(mrfcut_way_out "Or take the compiler and the libraries from conda-forge: see docs/building.md.")

foreach(minimum "GNU;11" "Clang;14")
  list(POP_FRONT minimum compiler)
  if(CMAKE_CXX_COMPILER_ID STREQUAL compiler AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS minimum)
    message(FATAL_ERROR "mrfcut needs GCC 11 or Clang 14, and ${CMAKE_CXX_COMPILER} is version "
                        "${CMAKE_CXX_COMPILER_VERSION}. Set CXX to a newer one, in a new build folder. "
                        "${mrfcut_way_out}")
  endif()
endforeach()

include(CheckCXXSourceCompiles)
function(mrfcut_check_standard_library)
  set(CMAKE_CXX_STANDARD 20)
  check_cxx_source_compiles("
    #include <charconv>
    #include <stop_token>
    int main(int, char** words) {
      double number = 0;
      std::from_chars(words[0], words[0] + 1, number);
      return std::stop_token().stop_requested();
    }" MRFCUT_HAS_STANDARD_LIBRARY)
  if(NOT MRFCUT_HAS_STANDARD_LIBRARY)
    unset(MRFCUT_HAS_STANDARD_LIBRARY CACHE)
    message(FATAL_ERROR "mrfcut needs libstdc++ 11 or libc++ 20, for std::stop_token and for std::from_chars of "
                        "a double. Install a newer one. ${mrfcut_way_out}")
  endif()
endfunction()
mrfcut_check_standard_library()

# mrfcut_find(NAME MINIMUM DEBIAN_PACKAGE CONDA_PACKAGE [arguments of find_package...])
# The version is compared here, since some packages would refuse a request for an earlier major version.
macro(mrfcut_find name minimum debian conda)
  find_package(${name} QUIET ${ARGN})
  set(found_version "${${name}_VERSION}")
  if(NOT found_version)
    # CMake's own modules have this older variable.
    string(TOUPPER ${name} upper_name)
    set(found_version "${${upper_name}_VERSION_STRING}")
  endif()
  if(NOT ${name}_FOUND)
    message(FATAL_ERROR "mrfcut needs ${name}, and did not find it. Install ${debian} (Debian, Ubuntu) or ${conda} "
                        "(conda-forge), or add its folder to CMAKE_PREFIX_PATH.")
  elseif(found_version AND found_version VERSION_LESS ${minimum})
    message(FATAL_ERROR "mrfcut needs ${name} ${minimum} or later, and found ${found_version}. Install a newer one, "
                        "and add its folder to CMAKE_PREFIX_PATH in a new build folder. ${mrfcut_way_out}")
  endif()
endmacro()

include(${CMAKE_CURRENT_LIST_DIR}/mrfcut-eigen.cmake)
find_package(Threads REQUIRED)
mrfcut_find(TBB 2021.8 libtbb-dev tbb-devel)
mrfcut_find(hwy 1.0.3 libhwy-dev libhwy)
mrfcut_find(fmt 9.1 libfmt-dev fmt)
if(MRFCUT_MPI)
  set(MPI_CXX_SKIP_MPICXX ON CACHE BOOL "Leave out MPI's old C++ interface")
  mrfcut_find(MPI 3.0 "libopenmpi-dev and openmpi-bin" openmpi COMPONENTS CXX)
endif()
