mrfcut_module(solvers PUBLIC mrfcut::graph PRIVATE fmt::fmt hwy::hwy TBB::tbb)
