mrfcut_module(energy PUBLIC mrfcut::graph Eigen3::Eigen PRIVATE fmt::fmt hwy::hwy)
