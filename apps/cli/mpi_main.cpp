// The program mrfcut-mpi.
#include <mpi.h>

#include <chrono>
#include <thread>

#include "mrfcut/cli/detail/run_in_team.hpp"
#include "mrfcut/regions/detail/mpi_team.hpp"

namespace {

/// The ranks meet every error together. Should one have failed alone all the same, as for want of memory
/// between two steps, the others would wait for it for ever.
void abort_unless_all_end(int status) {
  constexpr auto patience = std::chrono::seconds(10);
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &barrier);
  const auto start = std::chrono::steady_clock::now();
  for (int have_ended = 0; MPI_Test(&barrier, &have_ended, MPI_STATUS_IGNORE), have_ended == 0;) {
    if (status != 0 && std::chrono::steady_clock::now() - start > patience) MPI_Abort(MPI_COMM_WORLD, status);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
}

}  // namespace

int main(int argc, char** argv) {
  int level = 0, status = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &level);
  {
    mrfcut::detail::MpiTeam team(MPI_COMM_WORLD);
    status = mrfcut::cli::run_in_team(argc, argv, team);
    abort_unless_all_end(status);
  }
  MPI_Finalize();
  return status;
}
