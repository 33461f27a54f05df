// The labelling of a plain grid, with all that the networks of its expansions are computed from.
//
// Costs are held as their excess over the site's lowest. Let K exceed all that a site's edges can cost. No
// site of a local minimum has a cost of K or more, so from there no expansion gains by a label that costs 2K
// or more. Such labels, infinite ones among them, are held as 3K and are never taken. That bounds the type T
// by K alone.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "expansion/grid/site_planes.hpp"
#include "mrfcut/energy/detail/compile/cost_rows.hpp"
#include "run/run.hpp"

namespace mrfcut::detail {

/// The largest sum of a node's excess and arcs in any expansion.
template <class V>
double expansion_range(const GridPart<V>& grid);

template <class T>
class ExpansionState {
 public:
  using V = Sum<T>;

  /// `budget` is for cached costs and stored flows; without `reuse`, none are stored.
  ExpansionState(const GridPart<V>& grid, std::size_t budget, bool reuse);

  const PlaneShape& shape() const { return shape_; }
  bool stores_flows() const { return stores_flows_; }
  /// False once a site is known to have no finite cost.
  bool is_feasible() const { return feasible_; }
  /// A smaller gain, for one site, may be rounding.
  T noise() const { return noise_; }

  /// Reads all unary costs, and takes these labels, or each site's cheapest if there are none. A label that
  /// is never worth its cost gives way to the cheapest.
  void start(std::vector<Label>& labels, FirstFlows flows);
  /// The same for one site whose costs have changed.
  void reload(Site site, std::vector<Label>& labels);

  /// Unless costs are cached, this ends the use of any earlier move.
  MovePlanes<T> move_to(Label alpha);
  /// By how much the true energy falls if these sites switch.
  V gain(const MovePlanes<T>& move, std::span<const Site> sites, const std::vector<Label>& labels);
  void apply(const MovePlanes<T>& move, std::span<const Site> sites, std::vector<Label>& labels);

  /// Grows with each change.
  std::int64_t time() const { return time_; }
  /// Appends, in order, the strips whose networks may differ from those at `time`.
  void strips_changed_since(std::int64_t time, std::vector<int>& strips) const;

 private:
  void load_costs(Site begin, Site end, std::vector<Label>& labels, bool labels_given);
  void load_flows(const FirstFlows& first);
  void load_one_label(Label alpha);
  void hold_edges_from(Site site, const std::vector<Label>& labels);
  void refresh_around(Site site, const std::vector<Label>& labels);
  T edge_cost(int offset, Site first, Label a, Label b) const {
    return static_cast<T>(weights_[offset][first] * grid_.prior(a, b));
  }

  const GridPart<V>& grid_;
  PlaneShape shape_;
  int unit_;  ///< What a cost of 1 is held as.
  CostCoding coding_;
  bool truncates_;
  T noise_ = 0;
  bool caches_costs_;
  bool stores_flows_;
  bool feasible_ = true;

  SitePlanes<T> labels_;
  SitePlanes<T> held_costs_;
  SitePlanes<T> weights_;
  SitePlanes<T> edge_costs_;
  SitePlanes<T> held_flows_;
  SitePlanes<T> costs_;  ///< For each label, or for one.
  SitePlanes<T> flows_;  ///< For each label and offset.
  SitePlanes<std::uint8_t> switching_;
  std::vector<V> lowest_costs_;  ///< Only where costs are not cached.
  std::vector<T> prior_rows_;    ///< Only for a table, like its transpose.
  std::vector<T> prior_columns_;

  std::int64_t time_ = 0;
  std::vector<std::int64_t> changed_at_;
};

}  // namespace mrfcut::detail
