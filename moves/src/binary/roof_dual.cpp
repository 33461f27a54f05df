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

template <class V>
RoofDual<V>::RoofDual(RunControl& run, const SolverChoice& solver, const BinaryEnergy<V>& energy)
    : run_(run),
      options_{.solver = solver,
               .limits = {.cancel = run.options.limits.cancel},
               .registry = run.options.registry},
      unaries_(energy.unaries),
      network_(2 * energy.variable_count()) {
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
  const NormalForm<V> form = normal_form(pair.table);
  for (const bool value : {false, true}) {
    unaries_[pair.first][value] = add_costs(unaries_[pair.first][value], form.on_first[value]);
    unaries_[pair.second][value] = add_costs(unaries_[pair.second][value], form.on_second[value]);
  }
  for_each_roof_edge(pair.first, pair.second, form.remainder, [&](Node from, Node to, V forward, V backward) {
    if (forward != 0 || backward != 0) network_.add_edge(from, to, forward, backward);
  });
}

template <class V>
void RoofDual<V>::add(Literal a, Literal b, V cost) {
  network_.add_edge(node_of(a), node_of(!b), cost);
  network_.add_edge(node_of(b), node_of(!a), cost);
}

template <class V>
void RoofDual<V>::set_terminals(Node variable, std::array<V, 2> costs) {
  const V least = std::min(unaries_[variable][0], unaries_[variable][1]);
  for (V& cost : costs) cost = least == infinity<V> ? least : subtract_costs(cost, least);
  network_.set_terminals(node_of({variable, true}), costs[0], costs[1]);
  network_.set_terminals(node_of({variable, false}), costs[1], costs[0]);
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
