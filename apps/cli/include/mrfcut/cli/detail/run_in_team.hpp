#pragma once

#include "mrfcut/regions/detail/team.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::cli {

/// As run(), for one of the processes of `mrfcut-mpi`, which all call it with the same arguments. It has only
/// `solve` and `segment`, which always cut in regions. Only rank 0 prints, and after an error on any rank,
/// all return a status other than 0.
int run_in_team(int argc, const char* const* argv, detail::Team& team);

}  // namespace mrfcut::cli
MRFCUT_END_EXPORT
