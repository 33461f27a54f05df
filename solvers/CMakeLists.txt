mrfcut_module(solvers PUBLIC mrfcut::graph PRIVATE fmt::fmt hwy::hwy TBB::tbb)
# Its vector code is spelt out, so -O3 would only slow the build.
set_source_files_properties(src/tiled/kernels.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)
