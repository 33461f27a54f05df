#pragma once

#include <span>

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// The chamfer transform. Takes rows that hold 0 on a set and a huge value elsewhere, and leaves each pixel's
/// distance from the set, by straight and diagonal steps.
void spread_distances(std::span<float> distances, int width);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
