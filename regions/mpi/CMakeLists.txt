mrfcut_module(mpi PUBLIC mrfcut::regions MPI::MPI_CXX PRIVATE fmt::fmt)
