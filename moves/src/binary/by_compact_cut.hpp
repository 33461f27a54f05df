#pragma once

#include "run/method.hpp"

namespace mrfcut::detail {

/// Whether an energy of two labels has just unary terms and one finite, submodular prior on the edges of a
/// graph.
template <class V>
bool suits_compact_cut(const Model<V>& model);

/// The exact method for those. It writes the network straight from the model's arrays.
template <class V>
MethodPointer<V> make_compact_cut();

}  // namespace mrfcut::detail
