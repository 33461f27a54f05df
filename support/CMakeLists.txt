if(MRFCUT_SANITIZE MATCHES thread)
  # See src/thread_order.hpp.
  set(MRFCUT_SANITIZE "")
  set(MRFCUT_PRECOMPILE OFF)
  add_compile_definitions(MRFCUT_THREAD_SANITIZER)
  add_link_options(-fsanitize=thread)
endif()
mrfcut_module(support PRIVATE fmt::fmt TBB::tbb ${CMAKE_THREAD_LIBS_INIT})
