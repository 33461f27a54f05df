#pragma once

#include "run/method.hpp"

namespace mrfcut::detail {

/// Whether the energy is a grid with two labels and one submodular prior.
template <class V>
bool suits_grid_cut(const Model<V>& model);

template <class V>
MethodPointer<V> make_grid_cut();

}  // namespace mrfcut::detail
