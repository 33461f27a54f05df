mrfcut_module(segmentation PUBLIC mrfcut::moves mrfcut::io PRIVATE Eigen3::Eigen fmt::fmt hwy::hwy)
