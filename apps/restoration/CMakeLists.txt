mrfcut_module(restoration PUBLIC mrfcut::moves mrfcut::io PRIVATE fmt::fmt)
