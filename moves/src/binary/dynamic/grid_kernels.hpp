// The vector loops that give a Potts grid new capacities. C is int16 or int32.
#pragma once

#include <vector>

#include "mrfcut/energy/costs.hpp"
#include "mrfcut/graph/detail/views.hpp"

namespace mrfcut::detail::live {

/// A kernel may read this many entries beyond the end of a row.
inline constexpr int row_overrun = tile_lanes;

/// A band is the tiles that a few rows of the grid share. Each of its arrays is given by a pointer to each of
/// those rows, which leads to zeros for a row of padding.
template <class C>
struct BandUpdate {
  GridView<C> network;
  int first_tile;
  const C* const* terminals;    ///< Net capacities, with zeros in the overrun.
  const C* const* old_weights;  ///< Direction after direction. Null to start from no flow.
  const C* const* new_weights;
  /// By tile. Receives the nodes where an arc in or out has opened or closed, or the excess has another sign.
  std::uint32_t* disturbed;
};

template <class C>
struct GridKernels {
  /// out[i] = factor * weights[first + i].
  void (*scale_weights)(const Costs::View& weights, std::size_t first, int count, C factor, C* out);
  /// The cost of label 0 less that of label 1, held to +-limit, for `count` sites from `first`.
  void (*net_costs)(const Costs::View& costs, Site first, int count, C limit, C* out);
  /// Keeps as much of each flow as the new weight carries, and works the excesses out anew.
  void (*update_band)(const BandUpdate<C>& band);
};

template <class C>
GridKernels<C> grid_kernels();

}  // namespace mrfcut::detail::live
