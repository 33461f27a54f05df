mrfcut_module(support PRIVATE fmt::fmt TBB::tbb)
