// A variable is 1 on the source's side, so a negative cost is an excess. Two limits make the network finite
// and its numbers narrow, and change no minimum cut: an arc is held to just over the cut that leaves all at
// 0, and an excess or a deficit to just over the arcs of its node.
#include "expansion/graph/cutter.hpp"

#include <cmath>
#include <numeric>

#include "mrfcut/energy/detail/compile/width.hpp"

namespace mrfcut::detail {
namespace {

/// A problem on fewer than one site in this many is not worth a pass over the whole grid.
constexpr std::size_t sites_per_grid_variable = 3;

/// A number that is surely above a sum taken in floating point.
double just_over(double sum) { return sum * (1 + 1e-6) + (sum > 0 ? 0 : 1); }

template <class V>
V capacity_over(double sum) {
  if constexpr (std::is_floating_point_v<V>) return just_over(sum);
  return sum < 0x1.fp62 ? static_cast<V>(just_over(sum)) + 1 : infinity<V>;
}

}  // namespace

template <class V>
const std::vector<std::uint8_t>& Cutter<V>::solve(RunControl& run, const CutProblem<V>& problem,
                                                  StoredFlows<V>* flows) {
  stop_ = run.stop_rule;
  const double range = just_over(limit_capacities(problem)) + 2;
  if (!holds_range<V>(range)) throw Overflow("the costs around one site are too large to add up in 64 bits");
  const bool on_grid = suits_grid(run, problem);
  if (on_grid) {
    lay_out_grid(problem, range);
  } else {
    lay_out_general(problem);
  }
  CutNetwork<V>& network = on_grid ? grid_ : general_;
  network.visit([&](const auto& view) { fill(view, problem); });
  const NodeSet& side = network.solve(run, {}, /*may_fall_back=*/!on_grid && terms_.model.grid);
  ones_.resize(nodes_.size());
  std::ranges::transform(nodes_, ones_.begin(), [&](Node node) { return side.contains(node); });
  if ((flows == nullptr && std::is_integral_v<V>) || run.stop_rule.is_overdue()) return ones_;
  network.visit([&](const auto& view) {
    const double moved = read_flows(view, problem, flows);
    if (!std::is_integral_v<V>)
      run.summary.tolerance = std::max(run.summary.tolerance, relative_tolerance * moved);
  });
  return ones_;
}

/// Returns the range that the network's numbers need.
template <class V>
double Cutter<V>::limit_capacities(const CutProblem<V>& problem) {
  double excess = 0;
  for (const V cost : problem.costs) excess -= static_cast<double>(std::min<V>(cost, 0));
  ceiling_ = capacity_over<V>(excess);
  spans_.assign(problem.costs.size(), 0);
  for (const auto& edge : problem.edges) {
    stop_.pass();
    const double span = static_cast<double>(std::min(edge.forward, ceiling_)) +
                        static_cast<double>(std::min(edge.backward, ceiling_));
    spans_[edge.from] += span;
    spans_[edge.to] += span;
  }
  double range = 0;
  for (std::size_t variable = 0; variable < spans_.size(); ++variable) {
    const double terminal = std::abs(static_cast<double>(problem.costs[variable]));
    range = std::max(range, 2 * spans_[variable] + std::min(terminal, spans_[variable]));
  }
  return range;
}

template <class V>
bool Cutter<V>::suits_grid(const RunControl& run, const CutProblem<V>& problem) const {
  if (!terms_.pairs.all_on_grid() || problem.sites.size() < problem.costs.size()) return false;
  const bool large = problem.sites.size() * sites_per_grid_variable >= terms_.all_sites().size();
  return (large || !run.solver_takes(GeneralView<V>{})) &&
         std::ranges::none_of(problem.edges, [](const auto& edge) { return edge.pair == no_pair; });
}

template <class V>
void Cutter<V>::lay_out_general(const CutProblem<V>& problem) {
  nodes_.resize(problem.costs.size());
  std::iota(nodes_.begin(), nodes_.end(), 0);
  general_.assign(static_cast<Node>(nodes_.size()), problem.edges.size(), [&](std::size_t edge) {
    stop_.pass();
    return std::pair(problem.edges[edge].from, problem.edges[edge].to);
  });
}

template <class V>
void Cutter<V>::lay_out_grid(const CutProblem<V>& problem, double range) {
  if (grid_.layout() == nullptr) {
    grid_ = CutNetwork<V>(terms_.model.grid.value());
    const TileLayout& layout = *grid_.layout();
    for (int row = 0, rows = row_count(layout.grid()); row < rows; ++row) {
      const Node start = layout.row_start(row);
      for (int column = 0; column < row_length(layout.grid()); ++column) {
        grid_nodes_.push_back(layout.node_in_row(start, column));
      }
    }
  }
  grid_.prepare(range, /*cleared=*/true);
  nodes_.clear();
  for (const Site site : problem.sites) nodes_.push_back(grid_nodes_[site]);
}

template <class V>
template <class View>
void Cutter<V>::fill(const View& view, const CutProblem<V>& problem) const {
  using C = typename View::Capacity;
  for (std::size_t variable = 0; variable < nodes_.size(); ++variable) {
    const V limit = capacity_over<V>(spans_[variable]);
    view.excess(nodes_[variable]) = static_cast<C>(-std::clamp(problem.costs[variable], -limit, limit));
  }
  for (std::size_t index = 0; index < problem.edges.size(); ++index) {
    stop_.pass();
    const Node tail = nodes_[problem.edges[index].from];
    const Slot slot = this->slot<View>(problem, index);
    view.residual(tail, slot) = static_cast<C>(std::min(problem.edges[index].forward, ceiling_));
    view.reverse_residual(tail, slot) = static_cast<C>(std::min(problem.edges[index].backward, ceiling_));
  }
}

/// Returns the sum of the edges' flows.
template <class V>
template <class View>
double Cutter<V>::read_flows(const View& view, const CutProblem<V>& problem, StoredFlows<V>* flows) const {
  double moved = 0;
  for (std::size_t index = 0; index < problem.edges.size(); ++index) {
    const auto& edge = problem.edges[index];
    const Node tail = nodes_[problem.edges[index].from];
    const Slot slot = this->slot<View>(problem, index);
    // The smaller capacity rounds less.
    const V flow = edge.forward <= edge.backward
                       ? std::min(edge.forward, ceiling_) - view.residual(tail, slot)
                       : view.reverse_residual(tail, slot) - std::min(edge.backward, ceiling_);
    if (flow == 0) continue;
    moved += std::abs(static_cast<double>(flow));
    if (flows != nullptr && edge.pair != no_pair) flows->set(edge.pair, add_costs(edge.share, flow));
  }
  return moved;
}

template class Cutter<std::int64_t>;
template class Cutter<double>;

}  // namespace mrfcut::detail
