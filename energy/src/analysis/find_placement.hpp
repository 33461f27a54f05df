#pragma once

#include "mrfcut/energy/detail/model.hpp"

namespace mrfcut::detail {

/// The model's own grid, the one that its sites were made from, or one that its edges suggest. Null if there
/// is none.
template <class V>
std::shared_ptr<const Placement> find_placement(const Model<V>& model);

}  // namespace mrfcut::detail
