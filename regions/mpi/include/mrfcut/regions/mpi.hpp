// Cuts in regions, over MPI: see docs/regions.md. Link mrfcut::mpi.
#pragma once

#include <mpi.h>

#include "mrfcut/regions/regions.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// All ranks of the communicator call it, with the same energy and options. Each reads the costs of its own
/// blocks and writes their labels, and all get the same result. If any rank fails, all throw its error. Only
/// the calling thread uses MPI, so with several threads it needs MPI_THREAD_FUNNELED.
template <Cost T>
MRFCUT_EXPORT Result<Sum<T>> minimize_in_regions(MPI_Comm communicator, const StreamedEnergy& energy,
                                                 const LabelWriter& write, const RegionOptions& options = {});

}  // namespace mrfcut
MRFCUT_END_EXPORT
