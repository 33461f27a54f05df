mrfcut_module(graph PUBLIC mrfcut::support PRIVATE fmt::fmt hwy::hwy)
