if(MRFCUT_SANITIZE MATCHES thread)
  # See src/thread_order.hpp.
  set(MRFCUT_SANITIZE "")
  set(MRFCUT_PRECOMPILE OFF)
  add_compile_definitions(MRFCUT_THREAD_SANITIZER)
  # Or the linker could give TBB's code another module's copy of a standard function, which is instrumented.
  add_compile_options(-O2)
  add_link_options(-fsanitize=thread)
endif()
mrfcut_module(support PRIVATE fmt::fmt TBB::tbb ${CMAKE_THREAD_LIBS_INIT})
