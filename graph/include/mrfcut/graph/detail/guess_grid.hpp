#pragma once

#include <optional>
#include <vector>

#include "mrfcut/graph/grid.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// A grid of two or three axes with at least `sites` sites, whose offsets add these steps to a site's number.
/// The steps are positive and rise. No offset is longer than `longest` along any axis but the first.
std::optional<Grid> guess_grid(std::vector<Node> steps, Node sites, int longest);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
