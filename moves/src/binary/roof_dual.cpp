// Roof duality (Hammer, Hansen and Simeone 1984) as a cut, or QPBO (Kolmogorov and Rother 2007).
//
// Each literal has a node, which is on the source's side where the literal holds. A cost c on two literals a
// and b becomes the arcs a -> not b and b -> not a, each of capacity c, so that every cost counts twice. A
// cut that puts just one of a variable's two nodes on the source's side decides it.
#include "binary/roof_dual.hpp"

#include <algorithm>
#include <sstream>

#include "mrfcut/graph/dimacs.hpp"

namespace mrfcut::detail {
namespace {

/// The share of a flow that many pushes may have left as rounding.
constexpr double flow_rounding = 0x1p-42;

/// The size of the flows that pins set going. Hard constraints stay out of it, even if they are the majority.
double typical_cost(const BinaryEnergy<double>& energy) {
  constexpr double huge = 1e8;
  constexpr double widest_ratio = 0x1p16;
  double least = infinity<double>;
  const auto read = [&](double cost) {
    if (cost != 0) least = std::min(least, std::abs(cost));
    return cost;
  };
  std::array<std::vector<double>, 2> kinds;
  for (const auto& costs : energy.unaries) kinds[0].push_back(std::abs(read(costs[0]) - read(costs[1])));
  for (const auto& pair : energy.pairs) {
    const auto& [neither, second, first, both] = pair.table;
    kinds[1].push_back(std::abs(read(neither) + read(both) - read(first) - read(second)));
  }
  const double hard = std::max(huge, widest_ratio * least);
  double typical = 0;
  for (std::vector<double>& sizes : kinds) {
    std::erase_if(sizes, [&](double size) { return !(size > 0 && size < hard); });
    if (sizes.empty()) continue;
    const auto median = sizes.begin() + (std::ssize(sizes) - 1) / 2;
    std::ranges::nth_element(sizes, median);
    const auto [low, high] = std::minmax({typical == 0 ? *median : typical, *median});
    typical = high < widest_ratio * low ? high : low;
  }
  return typical;
}

}  // namespace

template <class V>
RoofDual<V>::RoofDual(RunControl& run, const SolverChoice& solver, const BinaryEnergy<V>& energy,
                      TieGuard guard)
    : run_(run),
      guard_(guard),
      options_{.solver = solver,
               .limits = {.cancel = run.options.limits.cancel},
               .registry = run.options.registry},
      unaries_(energy.unaries),
      network_(2 * energy.variable_count()) {
  if constexpr (std::is_floating_point_v<V>) {
    if (guard == TieGuard::margins) least_margin_ = flow_rounding * typical_cost(energy);
    const double typical = guard == TieGuard::rounded_costs ? typical_cost(energy) : 0;
    if (typical > 0) grain_ = std::ldexp(1.0, std::ilogb(typical) - 40);
  }
  network_.reserve(2 * std::ssize(energy.pairs));
  StopPoints stop = run.stop_rule;
  for (const auto& pair : energy.pairs) {
    stop.pass();
    add(pair);
  }
  for (Node variable = 0; variable < energy.variable_count(); ++variable) release(variable);
}

template <class V>
void RoofDual<V>::add(const typename BinaryEnergy<V>::Pair& pair) {
  const NormalForm<V> form = form_of(pair.table);
  for (const bool value : {false, true}) {
    unaries_[pair.first][value] = add_costs(unaries_[pair.first][value], form.on_first[value]);
    unaries_[pair.second][value] = add_costs(unaries_[pair.second][value], form.on_second[value]);
  }
  for_each_roof_edge(pair.first, pair.second, form.remainder, [&](Node from, Node to, V forward, V backward) {
    if (forward != 0 || backward != 0) network_.add_edge(from, to, rounded(forward), rounded(backward));
  });
}

template <class V>
void RoofDual<V>::add(Literal a, Literal b, V cost) {
  network_.add_edge(node_of(a), node_of(!b), cost);
  network_.add_edge(node_of(b), node_of(!a), cost);
}

template <class V>
V RoofDual<V>::rounded(V cost) const {
  if constexpr (std::is_floating_point_v<V>) {
    if (cost < 0x1p52 * grain_) return std::nearbyint(cost / grain_) * grain_;
  }
  return cost;
}

template <class V>
void RoofDual<V>::set_terminals(Node variable, std::array<V, 2> costs) {
  const std::array<V, 2>& own = unaries_[variable];
  V margin = 0;
  if constexpr (std::is_floating_point_v<V>) {
    if (least_margin_) margin = *least_margin_ + margin_for_ties * finite_size(own);
  }
  // What a pin makes the variable pay counts towards the flow.
  const V least = std::min(costs[0], costs[1]);
  const V paid = least == infinity<V> ? 0 : rounded(subtract_costs(least, std::min(own[0], own[1])));
  for (const bool value : {false, true}) {
    const auto [source, sink] = terminals_of(costs[value ? 0 : 1], costs[value ? 1 : 0], margin);
    network_.set_terminals(node_of({variable, value}), add_costs(rounded(source), paid),
                           add_costs(rounded(sink), paid));
  }
}

template <class V>
void RoofDual<V>::pin(Literal literal) {
  std::array<V, 2> costs = unaries_[literal.variable];
  costs[literal.value ? 0 : 1] = infinity<V>;
  set_terminals(literal.variable, costs);
}

template <class V>
void RoofDual<V>::release(Node variable) {
  set_terminals(variable, unaries_[variable]);
}

template <class V>
std::optional<std::vector<Node>> RoofDual<V>::pin_to_zero(std::span<const Node> order, std::size_t batch) {
  if (!solve()) return std::nullopt;
  std::vector<Node> pinned;
  for (const Node variable : order) {
    if (value(variable)) continue;
    pin({variable, false});
    pinned.push_back(variable);
    if (pinned.size() % batch == 0 && !solve()) return std::nullopt;
  }
  if (pinned.size() % batch != 0 && !solve()) return std::nullopt;
  return pinned;
}

// The mean of a maximum flow and its mirror image is one too. Sending it from a to not b moves that much of
// the cost of "a and b" to "neither", which the costs of a and of not b make up for.
template <class V>
BinaryEnergy<V> RoofDual<V>::twice_residual(BinaryEnergy<V> energy) const {
  const std::vector<V> flows = network_.flows().edges;
  const auto twice = [](V cost) { return add_costs(cost, cost); };
  for (Node variable = 0; variable < energy.variable_count(); ++variable)
    energy.unaries[variable] = {twice(unaries_[variable][0]), twice(unaries_[variable][1])};
  std::size_t edge = 0;
  for (auto& pair : energy.pairs) {
    pair.table = form_of(pair.table).remainder;
    for (const bool value : {false, true}) {
      V& forward = pair.table.at(true, value);
      V& backward = pair.table.at(false, !value);
      if (forward == 0 && backward == 0) continue;
      const V flow = add_costs(flows[edge], flows[edge + 1]);
      forward = subtract_costs(twice(forward), flow);
      backward = add_costs(twice(backward), flow);
      if constexpr (std::is_floating_point_v<V>) {
        const V nearby = std::min(finite_size(unaries_[pair.first]), finite_size(unaries_[pair.second]));
        const V negligible =
            flow_rounding * (std::abs(flows[edge]) + std::abs(flows[edge + 1])) + margin_for_ties * nearby;
        // The smaller alone, so that an edge never vanishes.
        V& smaller = forward < backward ? forward : backward;
        if (smaller <= negligible && std::max(forward, backward) > 2 * negligible) smaller = 0;
      }
      energy.add({pair.first, true}, flow);
      energy.add({pair.second, !value}, -flow);
      edge += 2;
    }
  }
  return energy;
}

template <class V>
bool RoofDual<V>::solve() {
  if (run_.should_stop()) return false;
  if (run_.options.callbacks.network) {
    std::ostringstream text;
    write_dimacs(text, to_problem(network_));
    run_.options.callbacks.network(text.str());
  }
  options_.limits.seconds = run_.stop_rule.seconds_left();
  const FlowResult<V> result = max_flow(network_, options_);
  run_.count_cuts(result.solver);
  for (const auto& [name, amount] : result.counters) run_.monitor.count(name, amount);
  if (run_.summary.storage.empty()) run_.summary.storage = "general";
  flow_ = result.flow;
  if (std::is_floating_point_v<V> && flow_ != infinity<V>) {
    constexpr double network_tolerance = 1e-9;
    run_.summary.tolerance = std::max(run_.summary.tolerance, network_tolerance * flow_);
  }
  return !run_.should_stop() && flow_ != infinity<V>;
}

template <class V>
std::optional<bool> RoofDual<V>::value(Node variable) const {
  const bool one = network_.on_source_side(node_of({variable, true}));
  if (one == network_.on_source_side(node_of({variable, false}))) return std::nullopt;
  return one;
}

template <class V>
std::vector<Node> RoofDual<V>::changed() const {
  std::vector<Node> variables = network_.changed();
  for (Node& variable : variables) variable /= 2;
  return variables;
}

template class RoofDual<std::int64_t>;
template class RoofDual<double>;

}  // namespace mrfcut::detail
