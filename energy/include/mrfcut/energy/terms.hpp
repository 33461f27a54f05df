// The terms of an energy. Each takes costs of any type, but an integer energy refuses floating-point ones.
// A cost function must be pure, and may be called from several threads at once.
#pragma once

#include <utility>
#include <variant>
#include <vector>

#include "mrfcut/energy/priors.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// A cost for each site and label.
class Unary {
 public:
  /// Sites x labels, with the labels of one site together.
  explicit Unary(Costs costs) : source_(std::move(costs)) {}
  /// `cost(site, label)`.
  template <detail::CostCallable<Site, Label> Function>
  explicit Unary(Function cost)
      : source_(std::in_place_index<1>, detail::widen<Site, Label>(std::move(cost))) {}

 private:
  template <class>
  friend class detail::Model;
  std::variant<Costs, detail::CostFunction<Site, Label>> source_;
};

/// Unary costs for many labels, few of which suit each site: entry i lets sites[i] take labels[i] at
/// costs[i]. Whatever is not listed is forbidden, and repeated entries add up.
struct SparseUnary {
  SparseUnary(std::vector<Site> entry_sites, std::vector<Label> entry_labels, Costs entry_costs)
      : sites(std::move(entry_sites)), labels(std::move(entry_labels)), costs(std::move(entry_costs)) {}
  std::vector<Site> sites;
  std::vector<Label> labels;
  Costs costs;
};

/// weight * prior(a, b) on every edge of the grid or graph, where a and b are the labels of its first and
/// second site. `weights` is one number, or one for each edge: offsets x sites on a grid, where the entries
/// of edges that leave the grid are ignored. Zero times infinity is zero.
class Pairwise {
 public:
  explicit Pairwise(TruncatedLinear prior, Costs weights = 1) : prior_(prior), weights_(std::move(weights)) {}
  explicit Pairwise(TruncatedQuadratic prior, Costs weights = 1)
      : prior_(prior), weights_(std::move(weights)) {}
  explicit Pairwise(Table prior, Costs weights = 1)
      : prior_(std::move(prior)), weights_(std::move(weights)) {}
  template <detail::OpenCvArray Matrix>
  explicit Pairwise(const Matrix& table, Costs weights = 1) : Pairwise(Table(table), std::move(weights)) {}
  explicit Pairwise(Difference prior, Costs weights = 1)
      : prior_(std::move(prior)), weights_(std::move(weights)) {}
  explicit Pairwise(DifferenceRange prior, Costs weights = 1)
      : prior_(std::move(prior)), weights_(std::move(weights)) {}
  explicit Pairwise(Separable prior, Costs weights = 1)
      : prior_(std::move(prior)), weights_(std::move(weights)) {}
  /// `prior(a, b)`.
  template <detail::CostCallable<Label, Label> Function>
  explicit Pairwise(Function prior, Costs weights = 1)
      : prior_(detail::widen<Label, Label>(std::move(prior))), weights_(std::move(weights)) {}
  /// `prior(p, q, a, b)`, for the edge from site p to site q.
  template <detail::CostCallable<Site, Site, Label, Label> Function>
  explicit Pairwise(Function prior, Costs weights = 1)
      : prior_(detail::widen<Site, Site, Label, Label>(std::move(prior))), weights_(std::move(weights)) {}

 private:
  template <class>
  friend class detail::Model;
  std::variant<TruncatedLinear, TruncatedQuadratic, Table, detail::CostFunction<Label, Label>,
               detail::CostFunction<Site, Site, Label, Label>, Difference, DifferenceRange, Separable>
      prior_;
  Costs weights_;
};

/// A table on any sites: a cost for each combination of their labels, with the last site's label fastest.
struct Clique {
  Clique(std::vector<Site> members, Costs costs) : sites(std::move(members)), table(std::move(costs)) {}
  std::vector<Site> sites;
  Costs table;
};

/// A function of the labels of up to 16 sites: `cost(labels)` for a span of them, or `cost(a, b, c)` with an
/// argument for each.
class CliqueFunction {
 public:
  template <detail::JointCallable Function>
  CliqueFunction(std::vector<Site> members, Function cost)
      : sites(std::move(members)), cost_(detail::joint_function(std::move(cost))) {}

  std::vector<Site> sites;

 private:
  template <class>
  friend class detail::Model;
  detail::JointFunction cost_;
};

/// One function on every placing of a pattern that lies within the grid, or within the mask. On a periodic
/// grid the pattern wraps around. It takes the labels at these offsets from a site, at most 16 of them, as
/// `cost(labels)` for a span, `cost(site, labels)`, or `cost(a, b, c)` with an argument for each.
class Stencil {
 public:
  template <detail::JointCallable Function>
  Stencil(std::vector<Offset> offsets, Function cost)
      : offsets_(std::move(offsets)), cost_(detail::joint_function(std::move(cost))) {}

 private:
  template <class>
  friend class detail::Model;
  std::vector<Offset> offsets_;
  detail::JointFunction cost_;
};

/// A table on any two sites: the labels of p x the labels of q.
struct Edge : Clique {
  Edge(Site p, Site q, Costs costs) : Clique({p, q}, std::move(costs)) {}
};

/// The robust P^n Potts term: min(slope * the number of sites that lack the commonest label, cap).
struct RobustPotts {
  RobustPotts(std::vector<Site> members, double cost_per_site, double highest)
      : sites(std::move(members)), slope(cost_per_site), cap(highest) {}
  std::vector<Site> sites;
  double slope;
  double cap;
};

/// A cost that is paid once if any site has any of these labels.
struct LabelCost {
  LabelCost(std::vector<Label> subset, double price) : labels(std::move(subset)), cost(price) {}
  std::vector<Label> labels;
  double cost;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
