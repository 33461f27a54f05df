// Bucket elimination (Bertele and Brioschi 1972; Dechter 1999). A variable's bucket holds the factors in
// which it comes first. For each joint state of their other variables, it takes the state with the lowest
// sum, and that sum becomes a factor of a later bucket. Then the choices are read backwards. On a tree this
// is dynamic programming; in general, the time is exponential in the largest bucket.
#include "elimination/elimination.hpp"

#include <cmath>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

/// If all pairs are distances, the difference of labels from which their costs rise no further.
template <class V>
std::optional<Label> reach_of(const Model<V>& model) {
  if (!has_only_distances(model)) return std::nullopt;
  double reach = 0;
  for (const auto& term : model.pairwise)
    reach = std::max(reach,
                     term.kind == PriorKind::linear ? as_double(term.cap) : std::sqrt(as_double(term.cap)));
  return static_cast<Label>(std::ceil(reach));
}

/// In floating point, a cost that all entries share would drown their differences in later sums.
template <class V>
void shift_to_zero(std::vector<V>& costs) {
  if constexpr (std::is_floating_point_v<V>) {
    const V lowest = std::ranges::min(costs);
    if (lowest == infinity<V>) return;
    for (V& cost : costs) cost -= lowest;
  }
}

template <class V>
class Buckets {
 public:
  Buckets(const FactorGraph<V>& graph, std::span<const int> order, std::optional<Label> reach,
          StopPoints stop)
      : graph_(graph),
        order_(order),
        reach_(reach),
        stop_(stop),
        turns_(order.size()),
        chosen_(order.size()) {
    for (int turn = 0; turn < std::ssize(order); ++turn) turns_[order[turn]] = turn;
    factors_.assign(order.size(), [&](const auto& add) {
      for (std::size_t factor = 0; factor < graph.scopes.size(); ++factor) {
        stop_.pass();
        if (!graph.scopes[factor].empty()) add(first_of(graph.scopes[factor]), factor);
      }
    });
  }

  /// The best state of each variable.
  std::vector<int> solve() && {
    for (const int variable : order_) eliminate(variable);
    for (auto turn = std::ssize(order_) - 1; turn >= 0; --turn)
      chosen_[order_[turn]] = choices_[turn][entry_of(scopes_[turn])];
    return std::move(chosen_);
  }

 private:
  /// The last variable of its scope is the fastest.
  struct Table {
    std::vector<int> scope;
    std::vector<V> costs;
  };

  int first_of(std::span<const int> scope) const {
    return std::ranges::min(scope, {}, [&](int variable) { return turns_[variable]; });
  }

  std::size_t entry_of(std::span<const int> scope) const {
    std::size_t entry = 0;
    for (const int variable : scope) entry = entry * graph_.states[variable] + chosen_[variable];
    return entry;
  }

  /// Calls `visit()` with `chosen_` at each joint state of the scope, and leaves it at 0.
  template <class Visit>
  void for_each_state(std::span<const int> scope, const Visit& visit) {
    for (auto carry = std::ssize(scope); carry >= 0;) {
      visit();
      for (carry = std::ssize(scope) - 1; carry >= 0; --carry) {
        if (++chosen_[scope[carry]] < graph_.states[scope[carry]]) break;
        chosen_[scope[carry]] = 0;
      }
    }
  }

  /// Every table has its variables from the last to be eliminated to the first, so a bucket's own is the
  /// fastest.
  void sort(std::vector<int>& scope) const {
    scope = distinct(std::move(scope));
    std::ranges::sort(scope, std::greater(), [&](int variable) { return turns_[variable]; });
  }

  Table table_of(std::size_t factor) {
    Table table{{graph_.scopes[factor].begin(), graph_.scopes[factor].end()}, {}};
    sort(table.scope);
    for_each_state(table.scope, [&] {
      stop_.pass();
      table.costs.push_back(graph_.cost(factor, chosen_));
    });
    shift_to_zero(table.costs);
    return table;
  }

  void eliminate(int variable) {
    std::vector<V> own(graph_.states[variable]);
    for (int state = 0; state < graph_.states[variable]; ++state)
      own[state] = graph_.own_cost(variable, state);
    shift_to_zero(own);
    std::vector<Table> tables;
    if (auto waiting = waiting_.extract(variable)) tables = std::move(waiting.mapped());
    std::vector<std::size_t> joint;
    for (const std::size_t factor : factors_[variable]) {
      if (graph_.scopes[factor].size() == 1) {
        tables.push_back(table_of(factor));
      } else {
        joint.push_back(factor);
      }
    }
    std::erase_if(tables, [&](const Table& table) {
      if (table.scope.size() == 1) std::ranges::transform(own, table.costs, own.begin(), add_costs<V>);
      return table.scope.size() == 1;
    });

    choice_.clear();
    const bool is_leaf = reach_ && tables.empty() && joint.size() == 1 && graph_.is_pair(joint.front());
    for (std::size_t index = 0; index < joint.size() && !is_leaf; ++index)
      tables.push_back(table_of(joint[index]));
    Table result = is_leaf ? minimise_leaf(variable, own, joint.front()) : minimise(own, tables);
    scopes_.append(result.scope);
    choices_.append(choice_);
    shift_to_zero(result.costs);
    if (!result.scope.empty()) waiting_[result.scope.back()].push_back(std::move(result));
  }

  Table minimise(const std::vector<V>& own, const std::vector<Table>& tables) {
    Table result;
    for (const Table& table : tables)
      result.scope.insert(result.scope.end(), table.scope.begin(), table.scope.end() - 1);
    sort(result.scope);
    std::vector<V> sums;
    for_each_state(result.scope, [&] {
      stop_.pass(own.size() * (1 + tables.size()));
      sums = own;
      for (const Table& table : tables) {
        const V* costs = &table.costs[entry_of(table.scope)];
        for (V& sum : sums) sum = add_costs(sum, *costs++);
      }
      const auto best = std::ranges::min_element(sums);
      choice_.push_back(static_cast<int>(best - sums.begin()));
      result.costs.push_back(*best);
    });
    return result;
  }

  /// Under a distance, the best label of a leaf is its cheapest, or lies within reach of its neighbour's.
  Table minimise_leaf(Site site, const std::vector<V>& own, std::size_t pair) {
    const Site other = graph_.scopes[pair][0] + graph_.scopes[pair][1] - site;
    const std::span<const Label> labels = graph_.labels_of(site);
    const auto cheapest = static_cast<int>(std::ranges::min_element(own) - own.begin());
    const Label reach = reach_.value_or(0);
    Table result{{other}, {}};
    int first = 0;
    for_each_state(result.scope, [&] {
      const Label centre = graph_.labels_of(other)[chosen_[other]];
      while (first < std::ssize(labels) && labels[first] <= centre - reach) ++first;
      const auto sum_at = [&](int state) {
        stop_.pass();
        chosen_[site] = state;
        return std::pair(add_costs(own[state], graph_.cost(pair, chosen_)), state);
      };
      auto best = sum_at(cheapest);
      for (int state = first; state < std::ssize(labels) && labels[state] < centre + reach; ++state)
        best = std::min(best, sum_at(state));
      result.costs.push_back(best.first);
      choice_.push_back(best.second);
    });
    return result;
  }

  const FactorGraph<V>& graph_;
  std::span<const int> order_;
  std::optional<Label> reach_;
  StopPoints stop_;
  std::vector<int> turns_;
  std::vector<int> chosen_;
  Lists<std::size_t> factors_;                           // Those of the graph, by bucket.
  std::unordered_map<int, std::vector<Table>> waiting_;  // What earlier buckets left, by bucket.
  // By turn: the other variables of the bucket, and the best state for each of their joint states.
  Lists<int> scopes_;
  Lists<int> choices_;
  std::vector<int> choice_;
};

template <class V>
class ByElimination final : public Method<V> {
 public:
  explicit ByElimination(Elimination<V> elimination) : elimination_(std::move(elimination)) {}

  bool run(Run<V>& run) override {
    if (!run.begin_round()) return false;
    try {
      run.result.labels = elimination_.solve(run.stop_rule);
    } catch (const Overflow&) {
      --run.summary.rounds;
      return false;  // The moves add up only what good labellings pay.
    }
    run.summary.moves = "elimination";
    run.summary.optimal = true;
    run.summary.tolerance = 0;
    run.exposure = Exposure::none;
    run.cover_rounding();
    run.report_labels(1);
    return true;
  }

 private:
  Elimination<V> elimination_;
};

}  // namespace

template <class V>
Elimination<V>::Elimination(const TermIndex<V>& terms, Lists<Label> candidates, EliminationLimits limits,
                            StopPoints stop)
    : sites_(terms.model.site_count),
      reach_(reach_of(terms.model)),
      graph_(terms, std::move(candidates), stop),
      order_(elimination_order(graph_.states, graph_.scopes,
                               reach_ && !terms.model.has_higher_order() ? 2.0 * *reach_ : infinity<double>,
                               limits, stop)) {}

template <class V>
std::vector<Label> Elimination<V>::solve(StopPoints stop) const {
  std::vector<Label> labels = Buckets<V>(graph_, order_.value(), reach_, stop).solve();
  labels.resize(sites_);
  for (Site site = 0; site < sites_; ++site) labels[site] = graph_.labels_of(site)[labels[site]];
  return labels;
}

template <class V>
MethodPointer<V> make_elimination(Run<V>& run, EliminationLimits limits) {
  // The factor graph, and the search for an order.
  constexpr double bytes_for_a_term = 96;
  const Model<V>& model = run.model;
  const double labels = model.site_count * run.structure.labels_for_a_site();
  const double terms_and_sites = static_cast<double>(model.site_count * (1 + model.label_costs.size()) +
                                                     model.pairwise.size() * model.edge_slots() +
                                                     model.single_edges.size() + model.cliques.size());
  limits.bytes -= sizeof(Label) * labels + bytes_for_a_term * terms_and_sites;
  if (!(limits.bytes >= sizeof(int) * labels)) return nullptr;
  const TermIndex<V>& terms = run.index();
  Lists<Label> allowed = terms.allowed_labels(run.stop_rule);
  if (std::ranges::any_of(terms.all_sites(), [&](Site site) { return allowed[site].empty(); }))
    return nullptr;
  Elimination<V> elimination(terms, std::move(allowed), limits, run.stop_rule);
  return elimination.is_affordable() ? std::make_unique<ByElimination<V>>(std::move(elimination)) : nullptr;
}

template class Elimination<std::int64_t>;
template class Elimination<double>;
template MethodPointer<std::int64_t> make_elimination(Run<std::int64_t>&, EliminationLimits);
template MethodPointer<double> make_elimination(Run<double>&, EliminationLimits);

}  // namespace mrfcut::detail
