#pragma once

#include "mrfcut/energy/detail/model.hpp"

namespace mrfcut::detail {

/// For a run that was stopped before it had labels: each site's cheapest for a tenth of a second, and then
/// its first allowed one.
template <class V>
std::vector<Label> quick_labels(const Model<V>& model);

}  // namespace mrfcut::detail
