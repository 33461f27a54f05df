mrfcut_module(graph PUBLIC mrfcut::support PRIVATE fmt::fmt hwy::hwy)
# It instantiates the same class as network_edits.cpp, which one unit may not do twice.
set_source_files_properties(src/network_results.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
