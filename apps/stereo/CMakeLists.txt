mrfcut_module(stereo PUBLIC mrfcut::moves mrfcut::io PRIVATE fmt::fmt hwy::hwy)
