// A submodular function of binary variables, as the costs and edges of one cut.
//
// A variable is 1 on the source's side, so a negative cost is an excess. Two limits make the network finite
// and its numbers narrow, and change no minimum cut: an arc is held to just over a finite cut, and an excess
// or a deficit to just over the arcs of its node.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/graph/detail/width.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {

template <class V>
struct CutProblem {
  struct Edge {
    Node from;
    Node to;
    std::int32_t pair;  ///< The model's pair from whose p to whose q it leads, or no_pair.
    V forward;          ///< Paid if `from` is 1 and `to` is 0. May be infinite, like all costs here.
    V backward;
    V share;  ///< As split() gave it.
  };

  std::vector<V> costs;     ///< Of each variable being 1: minus infinity where it must be.
  std::vector<Site> sites;  ///< Those of the first variables. Any others are auxiliary.
  std::vector<Edge> edges;
};

template <class V>
class CutLimits {
 public:
  /// Returns the range that the network's numbers need. Throws Overflow if V does not hold that.
  double measure(const CutProblem<V>& problem, StopPoints& stop) {
    ceiling_ = capacity_over(finite_cut(problem));
    spans_.assign(problem.costs.size(), 0);
    for (const auto& edge : problem.edges) {
      stop.pass();
      const double span = static_cast<double>(arc(edge.forward)) + static_cast<double>(arc(edge.backward));
      spans_[edge.from] += span;
      spans_[edge.to] += span;
    }
    double range = 0;
    for (std::size_t variable = 0; variable < spans_.size(); ++variable)
      range = std::max(range, 2 * spans_[variable] + terminal_size(problem, variable));
    range = just_over(range) + 2;
    if (!holds_range<V>(range))
      throw Overflow("the costs around one site are too large to add up in 64 bits");
    return range;
  }

  V arc(V capacity) const { return std::min(capacity, ceiling_); }
  /// How much flow the variable's excess or deficit can set going.
  double terminal_size(const CutProblem<V>& problem, std::size_t variable) const {
    return std::min(std::abs(static_cast<double>(problem.costs[variable])), spans_[variable]);
  }

  /// `nodes` holds the node of each variable, and `slot_of(edge)` gives the slot of an edge's forward arc.
  template <class View, class SlotOf>
  void fill(const View& view, const CutProblem<V>& problem, const std::vector<Node>& nodes,
            const SlotOf& slot_of, StopPoints& stop) const {
    using C = typename View::Capacity;
    for (std::size_t variable = 0; variable < nodes.size(); ++variable) {
      const V limit = capacity_over(spans_[variable]);
      view.excess(nodes[variable]) = static_cast<C>(-std::clamp(problem.costs[variable], -limit, limit));
    }
    for (std::size_t index = 0; index < problem.edges.size(); ++index) {
      stop.pass();
      const auto& edge = problem.edges[index];
      view.residual(nodes[edge.from], slot_of(index)) = static_cast<C>(arc(edge.forward));
      view.reverse_residual(nodes[edge.from], slot_of(index)) = static_cast<C>(arc(edge.backward));
    }
  }

 private:
  /// A number that is surely above a sum taken in floating point.
  static double just_over(double sum) { return sum * (1 + 1e-6) + (sum > 0 ? 0 : 1); }

  static V capacity_over(double sum) {
    if constexpr (std::is_floating_point_v<V>) return just_over(sum);
    return sum < 0x1.fp62 ? static_cast<V>(just_over(sum)) + 1 : infinity<V>;
  }

  /// The cut that leaves all at 0 or, where that is forbidden, the most that a finite cut can be.
  static double finite_cut(const CutProblem<V>& problem) {
    double sum = 0;
    bool allows_zeros = true;
    for (const V cost : problem.costs) {
      sum -= static_cast<double>(std::min<V>(cost, 0));
      allows_zeros &= cost != -infinity<V>;
    }
    if (allows_zeros) return sum;
    const auto finite = [](V cost) { return cost == infinity<V> ? 0 : static_cast<double>(cost); };
    sum = 0;
    for (const V cost : problem.costs) sum += finite(std::abs(cost));
    for (const auto& edge : problem.edges) sum += std::max(finite(edge.forward), finite(edge.backward));
    return sum;
  }

  V ceiling_ = 0;              // No finite minimum cut pays this much.
  std::vector<double> spans_;  // The sum of the arcs at each variable, both ways.
};

}  // namespace mrfcut::detail
