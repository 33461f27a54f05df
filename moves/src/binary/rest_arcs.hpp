// The terms beyond a grid with two labels, as costs on its places and as extra edges and nodes.
#pragma once

#include <optional>

#include "mrfcut/energy/detail/compile/grid_writer.hpp"
#include "mrfcut/solvers/detail/extra_edges.hpp"

namespace mrfcut::detail {

template <class V>
class RestArcs {
 public:
  /// Nothing unless they reduce to submodular pairs.
  static std::optional<RestArcs> of(const std::optional<Rest<V>>& rest);

  /// The extra edges and nodes, with their arcs lowered to `ceiling`.
  struct Fitted {
    ExtraEdges<V> extra;
    V most_at_a_place = 0;  ///< Of the arcs in and out.
    V ceiling = 0;
  };

  bool has_edges() const { return !edges_.empty() || !extra_costs_.empty(); }
  std::vector<PlaceCosts<V>> place_costs;

  /// Lowers the arcs until those of each place add up to `room` at most. An infinite one becomes at most
  /// `large`.
  Fitted fit(const TileLayout& layout, V room, V large) const;
  bool cuts_lowered_arc(const Fitted& fitted, const NodeSet& source_side) const;

 private:
  std::vector<std::array<V, 2>> extra_costs_;  // Of the nodes that follow the places.
  std::vector<typename ExtraEdges<V>::Edge> edges_;
};

}  // namespace mrfcut::detail
