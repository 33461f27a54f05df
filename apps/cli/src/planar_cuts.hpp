// What the commands that come down to planar cuts share: contours and matchings.
#pragma once

#include "mrfcut/shapes/cut_options.hpp"
#include "session.hpp"

namespace mrfcut::cli {

/// The shared options, in which the solver `auto` means `planar`. The time limit counts from now.
PlanarCutOptions planar_cut_options(Session& session);

/// Reports the solver, the stop and the times.
void report_planar_cuts(Session& session, const PlanarCutSummary& summary, double seconds);

}  // namespace mrfcut::cli
