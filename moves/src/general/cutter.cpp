// A variable is 1 on the source's side, so a negative cost is an excess. Two limits make the network finite
// and its numbers narrow, and change no minimum cut: an arc is held to just over the cut that leaves all at
// 0, and an excess or a deficit to just over the arcs of its node.
#include "general/cutter.hpp"

#include <cmath>
#include <cstring>
#include <numeric>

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

template <class C>
bool fits(double range) {
  return just_over(range) + 2 < static_cast<double>(std::numeric_limits<C>::max());
}

}  // namespace

template <class V>
bool Cutter<V>::needs_grid(const RunControl& run) {
  if (!terms_.model.grid || run.solver_is_automatic()) return false;
  if (!grids_only_) {
    GeneralStorage<std::int64_t> one_node{{0}, {{0, 0}}, {}};
    try {
      run.open(one_node.view());
      grids_only_ = false;
    } catch (const Unsupported&) {
      grids_only_ = true;
    }
  }
  return *grids_only_;
}

template <class V>
const SolverChoice& Cutter<V>::general_solver(RunControl& run) {
  static const SolverChoice automatic = "auto";
  if (!needs_grid(run)) return run.options.solver;
  run.note("Some cuts were not on a grid, which the chosen solver needs, so `auto` found them.");
  return automatic;
}

template <class V>
const std::vector<std::uint8_t>& Cutter<V>::solve(RunControl& run, const CutProblem<V>& problem,
                                                  Shares<V>* shares) {
  const double range = limit_capacities(problem);
  if (!fits<V>(range)) throw Overflow("the costs around one site are too large to add up in 64 bits");
  suits_grid(run, problem) ? lay_out_grid(run, problem, range) : lay_out_general(run, problem);
  visit_network([&](const auto& view) { fill(view, problem); });
  run.solve(*engine_, network_);
  engine_->source_side(side_);
  ones_.resize(nodes_.size());
  for (std::size_t variable = 0; variable < nodes_.size(); ++variable) {
    ones_[variable] = side_.contains(nodes_[variable]) ? 1 : 0;
  }
  if (shares == nullptr && std::is_integral_v<V>) return ones_;
  visit_network([&](const auto& view) {
    const double moved = read_flows(view, problem, shares);
    if (!std::is_integral_v<V>)
      run.summary.tolerance = std::max(run.summary.tolerance, relative_tolerance * moved);
  });
  return ones_;
}

template <class V>
template <class Visit>
void Cutter<V>::visit_network(const Visit& visit) const {
  std::visit(
      [&]<class View>(const View& view) {
        using C = typename View::Capacity;
        if constexpr (std::same_as<C, V> ||
                      (View::is_grid && std::is_integral_v<C> && std::is_integral_v<V>)) {
          visit(view);
        }
      },
      network_);
}

/// Returns the range that the network's numbers need.
template <class V>
double Cutter<V>::limit_capacities(const CutProblem<V>& problem) {
  double excess = 0;
  for (const V cost : problem.costs) excess -= static_cast<double>(std::min<V>(cost, 0));
  ceiling_ = capacity_over<V>(excess);
  spans_.assign(problem.costs.size(), 0);
  for (const auto& edge : problem.edges) {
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
bool Cutter<V>::suits_grid(const RunControl& run, const CutProblem<V>& problem) {
  if (!terms_.pairs.all_on_grid() || problem.sites.size() < problem.costs.size()) return false;
  const bool large = problem.sites.size() * sites_per_grid_variable >= terms_.all_sites().size();
  return (large || needs_grid(run)) &&
         std::ranges::none_of(problem.edges, [](const auto& edge) { return edge.pair == no_pair; });
}

template <class V>
void Cutter<V>::lay_out_general(RunControl& run, const CutProblem<V>& problem) {
  engine_.reset();
  nodes_.resize(problem.costs.size());
  std::iota(nodes_.begin(), nodes_.end(), 0);
  places_.resize(problem.edges.size());
  general_.assign(
      static_cast<Node>(nodes_.size()), problem.edges.size(),
      [&](std::size_t edge) { return std::pair(problem.edges[edge].from, problem.edges[edge].to); },
      [&](std::size_t edge, Slot slot) {
        places_[edge] = {problem.edges[edge].from, slot};
      });
  network_ = general_.view();
  engine_ = open_engine(general_solver(run), run.options.registry, network_);
}

template <class V>
void Cutter<V>::lay_out_grid(RunControl& run, const CutProblem<V>& problem, double range) {
  if (!layout_) {
    layout_ = std::make_unique<TileLayout>(*terms_.model.grid);
    for (int row = 0, rows = row_count(layout_->grid()); row < rows; ++row) {
      const Node start = layout_->row_start(row);
      for (int column = 0; column < row_length(layout_->grid()); ++column) {
        grid_nodes_.push_back(layout_->node_in_row(start, column));
      }
    }
  }
  if constexpr (std::is_integral_v<V>) {
    if (fits<std::int16_t>(range)) {
      use_grid<std::int16_t>(run);
    } else {
      fits<std::int32_t>(range) ? use_grid<std::int32_t>(run) : use_grid<V>(run);
    }
  } else {
    use_grid<V>(run);
  }
  nodes_.clear();
  for (const Site site : problem.sites) nodes_.push_back(grid_nodes_[site]);
  places_.clear();
  for (const auto& edge : problem.edges)
    places_.push_back({nodes_[edge.from], 2 * terms_.pairs[edge.pair].offset});
}

/// Leaves an empty network on the grid, with its engine.
template <class V>
template <class C>
void Cutter<V>::use_grid(RunControl& run) {
  const std::size_t bytes = sizeof(C) * layout_->node_count() * (layout_->directions() + 1);
  const bool same = engine_ && std::holds_alternative<GridView<C>>(network_);
  if (!same) engine_.reset();
  if (grid_memory_.size() < bytes) {
    grid_memory_ = Buffer<std::byte>(bytes);
  } else {
    std::memset(grid_memory_.data(), 0, bytes);
  }
  if (same) return;
  network_ = GridView<C>(*layout_, reinterpret_cast<C*>(grid_memory_.data()));
  engine_ = run.open(network_);
}

template <class V>
template <class View>
void Cutter<V>::fill(const View& view, const CutProblem<V>& problem) const {
  using C = typename View::Capacity;
  for (std::size_t variable = 0; variable < nodes_.size(); ++variable) {
    const V limit = capacity_over<V>(spans_[variable]);
    view.excess(nodes_[variable]) = static_cast<C>(-std::clamp(problem.costs[variable], -limit, limit));
  }
  for (std::size_t index = 0; index < places_.size(); ++index) {
    const auto [tail, slot] = places_[index];
    view.residual(tail, slot) = static_cast<C>(std::min(problem.edges[index].forward, ceiling_));
    view.reverse_residual(tail, slot) = static_cast<C>(std::min(problem.edges[index].backward, ceiling_));
  }
}

/// Returns the sum of the edges' flows.
template <class V>
template <class View>
double Cutter<V>::read_flows(const View& view, const CutProblem<V>& problem, Shares<V>* shares) const {
  double moved = 0;
  for (std::size_t index = 0; index < places_.size(); ++index) {
    const auto& edge = problem.edges[index];
    const auto [tail, slot] = places_[index];
    // The smaller capacity rounds less.
    const V flow = edge.forward <= edge.backward
                       ? std::min(edge.forward, ceiling_) - view.residual(tail, slot)
                       : view.reverse_residual(tail, slot) - std::min(edge.backward, ceiling_);
    if (flow == 0) continue;
    moved += std::abs(static_cast<double>(flow));
    if (shares != nullptr && edge.pair != no_pair) shares->set(edge.pair, add_costs(edge.share, flow));
  }
  return moved;
}

template class Cutter<std::int64_t>;
template class Cutter<double>;

}  // namespace mrfcut::detail
