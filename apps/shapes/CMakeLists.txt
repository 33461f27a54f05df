mrfcut_module(shapes PUBLIC mrfcut::solvers mrfcut::io PRIVATE fmt::fmt)
