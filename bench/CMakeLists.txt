# Each NAME.cpp is the program build/bench/NAME, and the target bench_NAME. The peers are linked here alone,
# never into the product.
find_package(PkgConfig REQUIRED)
find_package(Boost REQUIRED)
pkg_check_modules(maxflow REQUIRED IMPORTED_TARGET maxflow)
pkg_check_modules(lemon REQUIRED IMPORTED_TARGET lemon)

add_custom_target(bench)
function(add_driver name source)
  set(target bench_${name})
  add_executable(${target} ${source})
  add_dependencies(bench ${target})
  mrfcut_compile_settings(${target})
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name}
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)
  target_compile_options(${target} PRIVATE -O3)
  if(name MATCHES boost)
    # GCC sees unset fields in the edge iterators of Boost.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  endif()
  # Both have a maxflow.h, so no program gets both.
  if(name MATCHES "^gco|_compat$")
    target_link_libraries(${target} PRIVATE mrfcut::compat)
  else()
    target_link_libraries(${target} PRIVATE PkgConfig::maxflow)
  endif()
  target_link_libraries(${target} PRIVATE PkgConfig::lemon Boost::headers fmt::fmt)
  if(NOT name MATCHES baseline)
    foreach(module solvers energy moves io stereo restoration segmentation shapes)
      target_link_libraries(${target} PRIVATE $<TARGET_NAME_IF_EXISTS:mrfcut::${module}>)
    endforeach()
  endif()
endfunction()

file(GLOB drivers CONFIGURE_DEPENDS *.cpp)
foreach(driver ${drivers})
  cmake_path(GET driver STEM name)
  add_driver(${name} ${driver})
  # A program that is written for libmaxflow is built once more, unchanged, on our drop-in.
  file(STRINGS ${driver} uses_libmaxflow REGEX "#include <maxflow.h>")
  if(uses_libmaxflow)
    add_driver(${name}_compat ${driver})
  endif()
endforeach()

# So are those for Boost.Graph.
foreach(name peer_boost peer_boost_lists)
  foreach(variant flow cut)
    add_driver(${name}_${variant} ${name}.cpp)
    target_link_libraries(bench_${name}_${variant} PRIVATE mrfcut::compat_boost)
  endforeach()
  target_compile_definitions(bench_${name}_cut PRIVATE MRFCUT_BOOST_CUT_ONLY)
endforeach()
