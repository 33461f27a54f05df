mrfcut_module(moves PUBLIC mrfcut::energy mrfcut::solvers PRIVATE fmt::fmt hwy::hwy)

# The whole core, with no file format behind it.
add_library(mrfcut_core INTERFACE)
mrfcut_export(mrfcut_core mrfcut)
target_link_libraries(mrfcut_core INTERFACE mrfcut::moves)
