mrfcut_module(moves PUBLIC mrfcut::energy mrfcut::solvers PRIVATE fmt::fmt hwy::hwy)

# The whole core, with no file format behind it.
add_library(mrfcut_core INTERFACE)
add_library(mrfcut::mrfcut ALIAS mrfcut_core)
set_target_properties(mrfcut_core PROPERTIES EXPORT_NAME mrfcut)
target_link_libraries(mrfcut_core INTERFACE mrfcut::moves)
install(TARGETS mrfcut_core EXPORT mrfcut)
