#include "expansion/graph/cutter.hpp"

#include <cmath>
#include <numeric>

namespace mrfcut::detail {
namespace {

/// A problem on fewer than one site in this many is not worth a pass over the whole grid.
constexpr std::size_t sites_per_grid_variable = 3;

}  // namespace

template <class V>
const std::vector<std::uint8_t>& Cutter<V>::solve(RunControl& run, const CutProblem<V>& problem,
                                                  StoredFlows<V>* flows) {
  stop_ = run.stop_rule;
  const double range = limits_.measure(problem, stop_);
  const bool on_grid = suits_grid(run, problem);
  if (on_grid) {
    lay_out_grid(problem, range);
  } else {
    lay_out_general(problem);
  }
  CutNetwork<V>& network = on_grid ? grid_ : general_;
  network.visit([&](const auto& view) {
    using View = std::decay_t<decltype(view)>;
    limits_.fill(
        view, problem, nodes_, [&](std::size_t edge) { return slot<View>(problem, edge); }, stop_);
  });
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
    grid_nodes_ = nodes_of_sites(*grid_.layout());
  }
  grid_.prepare(range, /*cleared=*/true);
  nodes_.clear();
  for (const Site site : problem.sites) nodes_.push_back(grid_nodes_[site]);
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
                       ? limits_.arc(edge.forward) - view.residual(tail, slot)
                       : view.reverse_residual(tail, slot) - limits_.arc(edge.backward);
    if (flow == 0) continue;
    moved += std::abs(static_cast<double>(flow));
    if (flows != nullptr && edge.pair != no_pair) flows->set(edge.pair, add_costs(edge.share, flow));
  }
  return moved;
}

template class Cutter<std::int64_t>;
template class Cutter<double>;

}  // namespace mrfcut::detail
