#pragma once

#include "mrfcut/energy/detail/model.hpp"

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// For a run that was stopped before it had labels: each site's cheapest for a tenth of a second, and then
/// its first allowed one.
template <class V>
MRFCUT_EXPORT std::vector<Label> quick_labels(const Model<V>& model);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
