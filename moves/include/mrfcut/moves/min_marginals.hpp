#pragma once

#include <array>
#include <span>
#include <vector>

#include "mrfcut/energy/energy.hpp"
#include "mrfcut/moves/options.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// For each site of a submodular energy of two labels, the lowest energy that it allows with label 0 and with
/// label 1: infinity if there is no finite one. The lower of the two is the minimum, and their difference
/// measures how sure the site is. Each site takes one dynamic cut (Kohli and Torr 2006).
///
/// Throws Unsupported for any other energy, and Error if a limit in `options` stops it.
template <Cost T>
MRFCUT_EXPORT std::vector<std::array<Sum<T>, 2>> min_marginals(const Energy<T>& energy,
                                                               const Options& options = {});

/// The same for some sites, in their order.
template <Cost T>
MRFCUT_EXPORT std::vector<std::array<Sum<T>, 2>> min_marginals(const Energy<T>& energy,
                                                               std::span<const Site> sites,
                                                               const Options& options = {});

}  // namespace mrfcut
MRFCUT_END_EXPORT
