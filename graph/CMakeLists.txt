mrfcut_module(graph PRIVATE fmt::fmt hwy::hwy TBB::tbb)
