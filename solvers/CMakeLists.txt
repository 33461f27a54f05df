mrfcut_module(solvers PUBLIC mrfcut::graph PRIVATE fmt::fmt hwy::hwy)
if(MRFCUT_SANITIZE MATCHES address)
  # Checks on each reference to a vector would keep them all out of registers, and take minutes to compile.
  set_source_files_properties(src/tiled/kernels.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS
    "-fno-sanitize=null,alignment,object-size,pointer-overflow,bounds,bool;-fno-sanitize-address-use-after-scope")
endif()
