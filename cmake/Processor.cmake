# Which instruction sets the vector code is compiled for, and how hard the compiler works.

# Later x86 targets of Highway would only lengthen the build, and the kernels need vectors of a fixed length, which
# SVE's are not. The last ones here are the portable ones.
set(targets HWY_AVX3 HWY_AVX2 HWY_NEON HWY_EMU128 HWY_SCALAR)
if(hwy_VERSION VERSION_GREATER_EQUAL 1.0.5)
  list(APPEND targets HWY_NEON_WITHOUT_AES HWY_SSE2)
endif()
set(mrfcut_vector_definitions "")
set(mrfcut_vector_header "")
set(mrfcut_optimisation "")

if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  # Every such processor has NEON, so there is nothing to choose at run time.
  set(mrfcut_vector_definitions HWY_COMPILE_ONLY_STATIC)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(mrfcut_vector_header <immintrin.h>)
  if(MRFCUT_QUICK_BUILD AND NOT CMAKE_CROSSCOMPILING AND EXISTS /proc/cpuinfo)
    file(STRINGS /proc/cpuinfo has_avx512 REGEX "^flags.* avx512bw" LIMIT_COUNT 1)
    if(has_avx512)
      list(REMOVE_ITEM targets HWY_AVX2)
    else()
      list(REMOVE_ITEM targets HWY_AVX3)
    endif()
  endif()
endif()
list(JOIN targets | targets)
list(APPEND mrfcut_vector_definitions "HWY_DISABLED_TARGETS=(~(${targets}))")

if(MRFCUT_QUICK_BUILD AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # Of -O3 this keeps the vectoriser and the unrolling of short loops. It also drops the passes of -O2 that cost most
  # for what they gain.
  set(mrfcut_optimisation -O2 -ftree-vectorize -fvect-cost-model=dynamic -fpeel-loops -fno-schedule-insns2 -fno-gcse
      -fno-ipa-icf -fno-thread-jumps -fno-reorder-blocks-and-partition -fno-rerun-cse-after-loop
      -fno-partial-inlining --param=vect-epilogues-nomask=0)
endif()
if(MRFCUT_QUICK_BUILD)
  file(TOUCH ${PROJECT_BINARY_DIR}/quick)  # For ./run demo, and the install rules.
else()
  file(REMOVE ${PROJECT_BINARY_DIR}/quick)
endif()
# It holds for one run of CMake, so that nobody later measures such a build unawares.
unset(MRFCUT_QUICK_BUILD CACHE)
