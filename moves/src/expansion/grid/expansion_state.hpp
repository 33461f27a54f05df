// The labelling of a grid, with all that the networks of its moves are computed from. Here a site is a place
// of the grid, and an empty place is a site without costs or edges.
//
// Costs are held as their excess over the site's lowest. Let K be the reach of the other terms. No site of a
// local minimum has a cost of K or more, so from there no expansion gains by a label that costs 2K or more.
// Such labels, infinite ones among them, are held as 3K and are never taken. That bounds the type T by K
// alone.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "expansion/grid/held_labels.hpp"
#include "mrfcut/energy/detail/compile/cost_rows.hpp"
#include "run/run.hpp"

namespace mrfcut::detail {

template <class T>
class ExpansionState {
 public:
  using V = Sum<T>;

  /// `budget` is for cached costs and stored flows; without `reuse`, none are stored.
  ExpansionState(const BoundedTerms<V>& terms, std::size_t budget, bool reuse);

  const PlaneShape& shape() const { return shape_; }
  /// What a cost of 1 is held as.
  double unit() const { return unit_; }
  /// The labels below this have a stored flow.
  Label labels_with_flows() const { return labels_with_flows_; }
  /// Whether moves to several labels can be under way at once.
  bool caches_all() const { return caches_costs_ && (terms_.form != CostForm::by_edge || caches_edges_); }
  std::size_t spare_memory() const { return budget_; }
  /// False once a site is known to have no finite cost.
  bool is_feasible() const { return feasible_; }
  /// A gain for each site below this may be rounding.
  double noise() const { return noise_ / unit_; }

  /// Takes over the flows of a state for the same grid, if they suit this one.
  void inherit_flows(ExpansionState& earlier);
  bool has_flows() const { return !flows_.empty(); }
  /// Reads all unary costs, and takes these labels, or each site's cheapest if there are none. A label that
  /// is never worth its cost gives way to the cheapest.
  void start(std::vector<Label>& labels, FirstFlows flows);
  /// The same for one site whose costs have changed.
  void reload(Site site, std::vector<Label>& labels);

  /// Unless caches_all(), this ends the use of any earlier move.
  MovePlanes<T> move_to(Label alpha, const HeldLabels<T>& held);

  struct Gain {
    V amount;
    V rounding;
  };
  /// By how much the energy on the grid falls if these sites switch.
  Gain gain(const MovePlanes<T>& move, std::span<const Site> sites, const std::vector<Label>& labels);
  void apply(const MovePlanes<T>& move, std::span<const Site> sites, std::vector<Label>& labels);

  const HeldLabels<T>& held() const { return held_; }
  std::int64_t time() const { return held_.time; }

 private:
  void share_out_budget(bool reuse);
  void load_priors();
  void load_costs(Site begin, Site end, std::vector<Label>& labels, bool labels_given);
  void load_flows(const FirstFlows& first);
  void load_one_label(Label alpha);
  void load_edge_costs(MovePlanes<T>& move, const HeldLabels<T>& held);
  void hold_edges_from(Site site, const std::vector<Label>& labels);
  void refresh_around(Site site, const std::vector<Label>& labels);
  T edge_cost(int offset, Site first, Label a, Label b) const;
  template <class UnaryGain, class EdgeGain>
  void for_each_gain(std::span<const Site> sites, Label alpha, const std::vector<Label>& labels,
                     const UnaryGain& unary, const EdgeGain& edge) const;

  const BoundedTerms<V>& terms_;
  const GridPart<V>& part_;
  PlaneShape shape_;
  double unit_;
  CostCoding coding_;
  bool truncates_;
  T noise_ = 0;
  std::size_t budget_;
  bool caches_costs_ = false;
  bool caches_edges_ = false;
  Label labels_with_flows_ = 0;
  bool feasible_ = true;

  HeldLabels<T> held_;
  /// One plane for each prior and offset. With one prior, a weight of 0 marks an absent edge. Otherwise an
  /// extra first set of planes holds 1 for each edge of the grid.
  SitePlanes<T> weights_;
  SitePlanes<T> costs_;        ///< For each label, or for one.
  SitePlanes<T> flows_;        ///< For each label and offset.
  SitePlanes<T> alone_costs_;  ///< As in MovePlanes, for each label or for one.
  SitePlanes<T> both_costs_;
  SitePlanes<std::uint8_t> switching_;
  std::vector<V> lowest_costs_;  ///< Only where costs are not cached.
  std::vector<PriorPlanes<T>> priors_;
  std::vector<std::vector<T>> tables_;

  std::vector<std::int64_t> edges_loaded_at_;
};

}  // namespace mrfcut::detail
