#include "binary/repeated_cut.hpp"

#include <numeric>

namespace mrfcut::detail {

template <class V>
RepeatedCut<V>::RepeatedCut(CutProblem<V> shape, const std::optional<Grid>& grid, bool single_precision)
    : problem(std::move(shape)), grid_(grid), single_precision_(single_precision) {
  if (grid) {
    nodes_ = nodes_of_sites(TileLayout(*grid));
    return;
  }
  nodes_.resize(problem.costs.size());
  std::iota(nodes_.begin(), nodes_.end(), 0);
  networks_.back().assign(static_cast<Node>(nodes_.size()), problem.edges.size(), [&](std::size_t edge) {
    return std::pair(problem.edges[edge].from, problem.edges[edge].to);
  });
}

/// Rounding follows the largest flows, and so the largest excess that has arcs to leave by.
template <class V>
auto RepeatedCut<V>::precision_needed(double range) const -> Precision {
  constexpr double share_lost_in_a_float = 0x1p-12;
  constexpr double share_lost_in_a_double = 1e-9;
  constexpr double huge = 1e8;
  double peak = 0;
  for (std::size_t variable = 0; variable < nodes_.size(); ++variable)
    peak = std::max(peak, limits_.terminal_size(problem, variable));
  const double least = peak * (peak < huge ? share_lost_in_a_float : share_lost_in_a_double);
  Node terminals = 0;
  Node lost = 0;
  for (std::size_t variable = 0; variable < nodes_.size(); ++variable) {
    const double size = limits_.terminal_size(problem, variable);
    terminals += size > 0 ? 1 : 0;
    lost += ((size > 0) & (size < least)) ? 1 : 0;
  }
  if (peak >= huge) return lost > 0 ? Precision::not_enough : Precision::twice;
  const bool suits_floats =
      single_precision_ && lost <= terminals / 4 && is_moderate(range) && is_moderate(peak);
  return suits_floats ? Precision::single : Precision::twice;
}

template <class V>
template <class C>
CutNetwork<V>& RepeatedCut<V>::fill_grid() {
  CutNetwork<V>& network = networks_[sizeof(C) / 4];
  if (network.layout() == nullptr) network = CutNetwork<V>(grid_.value());
  StopPoints never;
  limits_.fill(
      network.template prepare_as<C>(), problem, nodes_,
      [edges = problem.edges.data()](std::size_t edge) { return 2 * edges[edge].pair; }, never);
  return network;
}

template <class V>
bool RepeatedCut<V>::solve(const FlowOptions& options, Monitor& monitor) {
  StopPoints never;
  const double range = limits_.measure(problem, never);
  const Precision precision = std::is_integral_v<V> ? Precision::twice : precision_needed(range);
  if (precision == Precision::not_enough) return false;
  CutNetwork<V>* network = &networks_.back();
  if (!grid_) {
    limits_.fill(
        network->general_view(), problem, nodes_, [&](std::size_t edge) { return network->slot(edge); },
        never);
  } else if constexpr (std::is_integral_v<V>) {
    with_narrowest<V>(range, [&]<class C>(C) { network = &fill_grid<C>(); });
  } else {
    network = precision == Precision::single ? &fill_grid<float>() : &fill_grid<double>();
  }
  side_ = &network->solve(options.solver, options.registry, monitor);
  return true;
}

template <class V>
std::array<bool, 2> RepeatedCut<V>::open_arcs(std::size_t edge) {
  const GeneralView<V> view = networks_.back().general_view();
  const Slot slot = networks_.back().slot(edge);
  return {view.residual(0, slot) > 0, view.reverse_residual(0, slot) > 0};
}

template class RepeatedCut<std::int64_t>;
template class RepeatedCut<double>;

}  // namespace mrfcut::detail
