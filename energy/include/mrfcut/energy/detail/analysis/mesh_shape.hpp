#pragma once

#include "mrfcut/energy/detail/model.hpp"

#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Whether few sites have under three neighbours, and the graph is no narrow strip. A large strip is found
/// only if it is numbered along its length.
template <class V>
MRFCUT_EXPORT bool is_like_a_mesh(const Model<V>& model);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
