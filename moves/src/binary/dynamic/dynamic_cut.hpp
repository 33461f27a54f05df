#pragma once

#include "run/method.hpp"

namespace mrfcut::detail {

/// Cuts that resume from the last flow. Null unless the energy has two labels, and is pairwise and
/// submodular.
template <class V>
MethodPointer<V> make_dynamic_cut(const Model<V>& model);

/// Whether a dynamic cut takes a whole new term of this energy in one vector pass.
template <class V>
bool is_potts_grid(const Model<V>& model);

}  // namespace mrfcut::detail
