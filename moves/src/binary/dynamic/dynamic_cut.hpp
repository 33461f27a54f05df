#pragma once

#include "run/method.hpp"

namespace mrfcut::detail {

/// Cuts that resume from the last flow. Null unless the energy has two labels, and is pairwise and
/// submodular.
template <class V>
MethodPointer<V> make_dynamic_cut(const Model<V>& model, StopPoints stop);

/// Whether its network would lie on the model's grid.
template <class V>
bool has_only_grid_edges(const Model<V>& model) {
  const auto is_grid_edge = [&](Site p, Site q) {
    return offset_between(*model.grid, p, q) >= 0 || offset_between(*model.grid, q, p) >= 0;
  };
  return model.grid &&
         std::ranges::all_of(
             model.edited_pairs,
             [&](const auto& edit) { return is_grid_edge(edit.first.first, edit.first.second); }) &&
         std::ranges::all_of(model.single_edges,
                             [&](const auto& edge) { return is_grid_edge(edge.sites[0], edge.sites[1]); });
}

/// Whether a dynamic cut takes a whole new term of this energy in one vector pass.
template <class V>
bool is_potts_grid(const Model<V>& model);

}  // namespace mrfcut::detail
