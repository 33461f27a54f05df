#pragma once

#include "mrfcut/energy/detail/model.hpp"

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Whether many of the terms on several sites do not favour equal labels, by a fixed sample of their swaps.
/// Moves have little hold on such terms.
template <class V>
MRFCUT_EXPORT bool is_far_from_metric(const Model<V>& model);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
