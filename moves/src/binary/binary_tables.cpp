#include "binary/binary_tables.hpp"

#include <fmt/format.h>

#include "binary/roof_dual.hpp"
#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

/// What label 1 costs more than label 0.
template <class V>
V rise_of(const std::array<V, 2>& costs) {
  if (costs[0] == infinity<V>) return costs[1] == infinity<V> ? 0 : -infinity<V>;
  return subtract_costs(costs[1], costs[0]);
}

}  // namespace

template <class V>
BinaryTables<V>::BinaryTables(const Model<V>& domain, FlowOptions options, bool single_precision)
    : unaries(domain.site_count),
      options_(std::move(options)),
      single_precision_(single_precision),
      values_(domain.site_count),
      ones_(domain.site_count + 1) {
  find_solver(options_.solver, options_.registry);
  check_limit(options_.limits.seconds, "the time limit");
  if (domain.edge_slots() >= 1 << 28) throw TooLarge("a binary problem holds fewer than 2^28 edges");
  places.resize(domain.edge_slots());
  const auto list_neighbours = [&](const auto& for_each_pair) {
    neighbours_.assign(domain.site_count, [&](const auto& add) {
      for_each_pair([&](std::size_t number, Site p, Site q) {
        add(p, Neighbour{q, static_cast<std::uint32_t>(number), 0});
        add(q, Neighbour{p, static_cast<std::uint32_t>(number), 1});
      });
    });
  };
  // It is the sum of the tables on two sites that must be submodular, so an edge that repeats an earlier one
  // shares its table.
  list_neighbours([&](const auto& visit) { domain.for_each_edge(visit); });
  CutProblem<V> shape{std::vector<V>(domain.site_count), {}, {}};
  domain.for_each_edge([&](std::size_t edge, Site p, Site q) {
    const Place first = search(p, q);
    if (static_cast<std::size_t>(first.pair) != edge) {
      places[edge] = {places[first.pair].pair, first.flipped};
      return;
    }
    places[edge] = {static_cast<std::int32_t>(pairs_.size()), false};
    pairs_.emplace_back(p, q);
    shape.edges.push_back(
        {p, q, domain.grid ? static_cast<std::int32_t>(edge / domain.site_count) : 0, 0, 0, 0});
  });
  list_neighbours([&](const auto& visit) {
    for (std::size_t pair = 0; pair < pairs_.size(); ++pair)
      visit(pair, pairs_[pair].first, pairs_[pair].second);
  });
  tables.resize(pairs_.size());
  cut_.emplace(std::move(shape), domain.grid, single_precision);
}

template <class V>
auto BinaryTables<V>::search(Site p, Site q) -> Place {
  const bool from_q = neighbours_[q].size() + 8 < neighbours_[p].size();  // Then p is a hub.
  for (const Neighbour neighbour : neighbours_[from_q ? q : p]) {
    if (neighbour.site != (from_q ? p : q)) continue;
    next_ = neighbour.pair + 1;
    return {static_cast<std::int32_t>(neighbour.pair), (neighbour.from_second != 0) != from_q};
  }
  throw InvalidInput(fmt::format("no edge joins sites {} and {}", p, q));
}

template <class V>
BinarySolution<V> BinaryTables<V>::solve(NonSubmodular policy) {
  const bool is_new = !stop_rule_ || monitor_.stopped();
  stop_rule_.emplace(options_.limits.seconds, options_.limits.cancel);
  if (is_new) monitor_ = Monitor([this] { return stop_rule_ && stop_rule_->must_stop(); });
  with_threads(options_.threads, [this, policy] { solve_by(policy); });
  solution_.optimal = solution_.optimal && !monitor_.stopped();
  return solution_;
}

template <class V>
void BinaryTables<V>::solve_by(NonSubmodular policy) {
  // A shortfall that rounding explains is no reason for QPBO, which is far slower.
  const double rounding = std::is_integral_v<V> ? 0
                          : single_precision_   ? 16 * FLT_EPSILON
                                                : submodular_tolerance;
  constexpr double share_worth_a_try = 1e-3;
  const Shortfall lack = write_truncated();
  const bool truncates = policy == NonSubmodular::truncate;
  if (truncates || lack.total <= (rounding > 0 ? share_worth_a_try * lack.scale : 0)) {
    if (!cut()) return solve_with_huge_costs(policy);
    const double magnitude = evaluate();
    solution_.optimal = lack.total <= rounding * magnitude;
    if (truncates || solution_.optimal) return;
  }
  if (policy == NonSubmodular::refuse) {
    throw Unsupported(
        fmt::format("no cut represents the table on sites {} and {}: e00 + e11 is above e01 + e10",
                    pairs_[lack.worst_pair].first, pairs_[lack.worst_pair].second));
  }
  if (!solve_roof_dual()) return solve_with_huge_costs(policy);
  evaluate();
}

template <class V>
inline void BinaryTables<V>::move_to_sites(std::size_t pair, const NormalForm<V>& form) {
  std::array<V, 2>& first = sums_[pairs_[pair].first];
  std::array<V, 2>& second = sums_[pairs_[pair].second];
  first = {add_costs(first[0], form.on_first[0]), add_costs(first[1], form.on_first[1])};
  second = {add_costs(second[0], form.on_second[0]), add_costs(second[1], form.on_second[1])};
}

template <class V>
auto BinaryTables<V>::write_truncated() -> Shortfall {
  CutProblem<V>& problem = cut_.value().problem;
  Shortfall sum;
  V worst = 0;
  sums_ = unaries;
  for (std::size_t pair = 0; pair < tables.size(); ++pair) {
    const PairTable<V>& table = tables[pair];
    auto& edge = problem.edges[pair];
    if (table.neither == 0 && table.both == 0 && std::min(table.first, table.second) >= 0) {
      edge.forward = table.first;  // The commonest table by far is two arcs already.
      edge.backward = table.second;
      continue;
    }
    PairTable<V> truncated = table;
    if (const V lack = shortfall(table); lack > 0) {
      sum.total += as_double(lack);
      if (lack > std::exchange(worst, std::max(worst, lack))) sum.worst_pair = pair;
      truncate(truncated, lack);
    }
    const NormalForm<V> form = normal_form(truncated);
    move_to_sites(pair, form);
    edge.forward = form.remainder.first;
    edge.backward = form.remainder.second;
  }
  std::ranges::transform(sums_, problem.costs.begin(), rise_of<V>);
  for (std::size_t pair = 0; pair < tables.size() && sum.total > 0; ++pair) {
    const V arc = std::max(problem.edges[pair].forward, problem.edges[pair].backward);
    if (arc != infinity<V>) sum.scale += static_cast<double>(arc);
  }
  return sum;
}

template <class V>
bool BinaryTables<V>::cut() {
  RepeatedCut<V>& cut = cut_.value();
  if (!cut.solve(options_, monitor_)) return false;
  for (Site site = 0; site < std::ssize(values_); ++site) values_[site] = cut.is_one(site) ? 1 : 0;
  return true;
}

template <class V>
bool BinaryTables<V>::solve_roof_dual() {
  CutProblem<V> first_shape;
  CutProblem<V>& problem = roof_dual_ ? roof_dual_->problem : first_shape;
  problem.costs.resize(2 * unaries.size());
  problem.edges.clear();
  sums_ = unaries;
  for (std::size_t pair = 0; pair < tables.size(); ++pair) {
    const NormalForm<V> form = normal_form(tables[pair]);
    move_to_sites(pair, form);
    for_each_roof_edge(pairs_[pair].first, pairs_[pair].second, form.remainder,
                       [&](Node from, Node to, V forward, V backward) {
                         problem.edges.push_back({from, to, no_pair, forward, backward, 0});
                       });
  }
  for (Site site = 0; site < std::ssize(sums_); ++site) {
    problem.costs[node_of({site, true})] = rise_of(sums_[site]);
    problem.costs[node_of({site, false})] = -rise_of(sums_[site]);
  }
  RepeatedCut<V>& cut =
      roof_dual_ ? *roof_dual_ : roof_dual_.emplace(std::move(first_shape), std::nullopt, single_precision_);
  if (!cut.solve(options_, monitor_)) return false;
  solution_.optimal = true;
  for (Site site = 0; site < std::ssize(values_); ++site) {
    const bool is_not_zero = !cut.is_one(node_of({site, false}));
    values_[site] = cut.is_one(node_of({site, true})) && is_not_zero ? 1 : 0;
    solution_.optimal &= is_not_zero || !cut.is_one(node_of({site, true}));
  }
  // The labels are a minimum if the nodes of their literals, undecided ones too, make a minimum cut.
  const auto holds = [&](Node node) { return node == node_of({node / 2, values_[node / 2] != 0}); };
  for (std::size_t edge = 0; edge < cut.problem.edges.size() && solution_.optimal; ++edge) {
    const bool from_holds = holds(cut.problem.edges[edge].from);
    solution_.optimal =
        from_holds == holds(cut.problem.edges[edge].to) || !cut.open_arcs(edge)[from_holds ? 0 : 1];
  }
  return true;
}

/// minimize() knows how to tell such costs from the others.
template <class V>
void BinaryTables<V>::solve_with_huge_costs(NonSubmodular policy) {
  Energy<V> energy(Sites(static_cast<Site>(unaries.size())), 2);
  energy.add(Unary([&](Site site, Label label) { return unaries[site][label]; }));
  for (std::size_t pair = 0; pair < tables.size(); ++pair) {
    const PairTable<V>& table = tables[pair];
    energy.add(Edge(pairs_[pair].first, pairs_[pair].second,
                    {table.neither, table.second, table.first, table.both}));
  }
  const Result<V> result = minimize(
      energy,
      {.solver = solver_takes(options_.solver, options_.registry, GeneralView<V>{}) ? options_.solver
                                                                                    : SolverChoice("auto"),
       .non_submodular = policy,
       .limits = {.seconds = stop_rule_.value().seconds_left(), .cancel = options_.limits.cancel},
       .registry = options_.registry});
  std::ranges::copy(result.labels, values_.begin());
  solution_.optimal = result.summary.optimal;
  evaluate();
}

template <class V>
double BinaryTables<V>::evaluate() {
  V energy = 0;
  V of_zeros = 0;
  V change =
      0;  // On its own, since the costs that stay may be huge. It counts only if the others are finite.
  V magnitude = 0;
  const auto add = [&](V paid, V for_zeros) {
    energy = add_costs(energy, paid);
    of_zeros = add_costs(of_zeros, for_zeros);
    if constexpr (std::is_floating_point_v<V>) {
      change += paid - for_zeros;
      magnitude += std::abs(paid);
    }
  };
  std::size_t count = 0;
  for (Site site = 0; site < std::ssize(values_); ++site) {
    add(unaries[site][values_[site]], unaries[site][0]);
    ones_[count] = site;
    count += values_[site];
  }
  for (std::size_t pair = 0; pair < tables.size(); ++pair) {
    const PairTable<V>& table = tables[pair];
    const std::array costs{table.neither, table.second, table.first, table.both};
    add(costs[2 * values_[pairs_[pair].first] + values_[pairs_[pair].second]], table.neither);
  }
  if (energy == infinity<V> || of_zeros == infinity<V>) {
    change = energy == infinity<V> ? 0 : -infinity<V>;
  } else if (std::is_integral_v<V>) {
    change = subtract_costs(energy, of_zeros);
  }
  solution_.ones = {ones_.data(), change < 0 ? count : 0};
  solution_.energy = change < 0 ? energy : of_zeros;
  solution_.change = std::min<V>(change, 0);
  return magnitude == infinity<V> ? 0 : static_cast<double>(magnitude);
}

template class BinaryTables<std::int64_t>;
template class BinaryTables<double>;

}  // namespace mrfcut::detail
