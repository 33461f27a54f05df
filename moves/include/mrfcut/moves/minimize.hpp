#pragma once

#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// Finds a labelling of low energy; the summary says whether it is proved to be the lowest.
template <Cost T>
MRFCUT_EXPORT Result<Sum<T>> minimize(const Energy<T>& energy, const Options& options = {});

}  // namespace mrfcut
MRFCUT_END_EXPORT
