// The improve and probe steps of qpbo_steps.cpp, for a QuadraticEnergy.
#include "binary/probing.hpp"
#include "binary/quadratic/forms.hpp"
#include "binary/roof_dual.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut {

using namespace detail;

namespace {

/// Sums only the terms that differ, since those that stay may be huge.
template <class V>
bool is_lower(const QuadraticEnergy<V>& energy, std::span<const std::int8_t> next,
              std::span<const std::int8_t> last) {
  V of_next = 0;
  V of_last = 0;
  const auto add = [&](V now, V before) {
    if (now == before) return;
    take_lower(now, before);
    of_next = add_costs(of_next, now);
    of_last = add_costs(of_last, before);
  };
  for (std::size_t site = 0; site < next.size(); ++site)
    add(energy.unaries[site][next[site]], energy.unaries[site][last[site]]);
  for (const auto& [p, q, costs] : energy.pairs)
    add(costs[2 * next[p] + next[q]], costs[2 * last[p] + last[q]]);
  return of_next < of_last;
}

/// Adds `penalty` to `energy` wherever a table of `constrained` is infinite.
template <class V>
void add_penalties(BinaryEnergy<V>& energy, const BinaryEnergy<V>& constrained, V penalty) {
  const auto price = [&](V cost) { return cost == infinity<V> ? penalty : 0; };
  for (const auto& pair : constrained.pairs) {
    const auto& [neither, second, first, both] = pair.table;
    if (std::max({neither, second, first, both}) == infinity<V> && penalty > 0)
      energy.pairs.push_back(
          {pair.first, pair.second, {price(neither), price(second), price(first), price(both)}});
  }
}

}  // namespace

template <class V>
Improvement improve(const QuadraticEnergy<V>& energy, std::span<std::int8_t> labels,
                    std::span<const Site> order) {
  check_label_count(labels.size(), energy.unaries.size());
  check_order(order, labels.size());
  if (std::ranges::any_of(labels, [](std::int8_t label) { return label != 0 && label != 1; }))
    throw InvalidInput("the labels to improve must all be 0 or 1");
  PartialLabels next;
  RoofCut<V>().solve(energy, next, Ties::open);
  const UndecidedPart<V> part(energy, next, labels);
  std::vector<Node> turns;
  for (const Site site : order) {
    if (next[site] == undecided) turns.push_back(part.images[site].variable);
  }
  for (const Site site : part.sites) next[site] = labels[site];
  Improvement result;
  if (!turns.empty()) {
    PlainRun run;
    RoofDual<V> dual(run.control, run.options.solver, part.energy,
                     guard_under_pins(part.energy.variable_count()));
    std::optional<std::vector<Node>> pinned;
    without_threads([&] { pinned = dual.pin_to_zero(turns, /*batch=*/1); });
    if (pinned) {
      for (const Node variable : *pinned) result.pinned.push_back(part.sites[variable]);
      for (Node variable = 0; variable < std::ssize(part.sites); ++variable) {
        if (dual.value(variable).value_or(false)) next[part.sites[variable]] ^= 1;
      }
    }
  }
  result.changed = is_lower<V>(energy, next, labels);
  if (result.changed) std::ranges::copy(next, labels.begin());
  return result;
}

template <class V>
ProbedEnergy<V> probe(const QuadraticEnergy<V>& energy, const ProbeRules& rules, V penalty) {
  check(energy);
  check_order(rules.order, energy.unaries.size());
  if (!(penalty >= 0)) throw InvalidInput("the penalty for a broken implication cannot be negative or NaN");
  const BinaryEnergy<V> whole = to_binary(energy);
  PlainRun run;
  std::optional<Contraction<V>> found;
  without_threads([&] { found = contract_by_probing(run.control, whole, rules); });
  ProbedEnergy<V> result;
  if (!found) {
    result.energy = energy;
    for (Site site = 0; site < whole.variable_count(); ++site) result.images.push_back({site, false});
    return result;
  }
  for (const Image image : found->images)
    result.images.push_back({image.variable, image.value == (image.variable == no_variable)});
  // Infinite costs have swallowed finite ones, so the energy is contracted anew.
  BinaryEnergy<V> left =
      contract<V>(whole, found->images, found->energy.variable_count(), {}, &result.constant);
  // More than the spread forbids no better, and would drown or overflow other costs.
  if (penalty != infinity<V>) penalty = std::min<V>(penalty, add_costs(left.spread(), left.spread()));
  add_penalties(left, found->energy, penalty);
  left.merge_pairs({});
  result.energy = to_quadratic(std::move(left));
  return result;
}

template Improvement improve(const QuadraticEnergy<std::int64_t>&, std::span<std::int8_t>,
                             std::span<const Site>);
template Improvement improve(const QuadraticEnergy<double>&, std::span<std::int8_t>, std::span<const Site>);
template ProbedEnergy<std::int64_t> probe(const QuadraticEnergy<std::int64_t>&, const ProbeRules&,
                                          std::int64_t);
template ProbedEnergy<double> probe(const QuadraticEnergy<double>&, const ProbeRules&, double);

}  // namespace mrfcut
