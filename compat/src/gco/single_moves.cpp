#include "gco/single_moves.hpp"

#include <cfloat>
#include <numeric>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::compat::gco {
namespace {

/// If fewer than 1 site in this many can change, a problem on those alone is quicker than the kept one.
constexpr std::size_t sites_for_each_variable = 4;

/// Clients forbid labels with DBL_MAX, which the engine refuses since no sum can hold it.
template <class V>
V summable(V cost) {
  if constexpr (std::is_floating_point_v<V>) {
    return std::min(cost, 1e250);
  } else {
    return cost;
  }
}

}  // namespace

template <class T>
bool SingleMoves<T>::expand(Label alpha, MoveRules rules) {
  begin(alpha, rules);
  const std::vector<Label>& labels = problem_.labels;
  if (problem_.data.is_sparse()) {
    for (const auto [site, cost] : problem_.data.lists[alpha]) {
      if (labels[site] != alpha) variables_.push_back({site, labels[site], cost});
    }
  } else {
    for (Site site = 0; site < problem_.site_count(); ++site) {
      if (labels[site] != alpha) variables_.push_back({site, labels[site], problem_.data(site, alpha)});
    }
  }
  return solve(/*applies_ties=*/false);
}

template <class T>
bool SingleMoves<T>::swap(Label alpha, Label beta, MoveRules rules) {
  if (!problem_.label_costs.empty()) fail("swap moves cannot take label costs: use expansion moves");
  begin(alpha, rules);
  for (Site site = 0; site < problem_.site_count() && alpha != beta; ++site) {
    if (problem_.labels[site] == alpha || problem_.labels[site] == beta)
      variables_.push_back({site, beta, problem_.data(site, alpha)});
  }
  return solve(/*applies_ties=*/true);
}

template <class T>
void SingleMoves<T>::begin(Label alpha, MoveRules rules) {
  if (std::exchange(rewirings_, problem_.rewirings) != problem_.rewirings) {
    whole_.reset();
    first_edges_.clear();
  }
  alpha_ = alpha;
  rules_ = rules;
  nodes_.resize(problem_.labels.size(), absent);
  for (const Variable& variable : variables_) nodes_[variable.site] = absent;
  variables_.clear();
}

template <class T>
void SingleMoves<T>::index_edges() {
  if (!first_edges_.empty()) return;
  const auto for_each_end = [&](const auto& visit) {
    for (std::uint32_t edge = 0; edge < problem_.pairs.size(); ++edge) {
      const auto [low, high] = problem_.pairs[edge];
      if (low == high) continue;
      visit(low, edge);
      visit(high, edge);
    }
  };
  edges_.resize(2 * problem_.pairs.size());
  first_edges_.resize(problem_.labels.size() + 2);
  for_each_end([&](Site site, std::uint32_t) { ++first_edges_[site + 2]; });
  std::partial_sum(first_edges_.begin(), first_edges_.end(), first_edges_.begin());
  for_each_end([&](Site site, std::uint32_t edge) { edges_[first_edges_[site + 1]++] = edge; });
}

template <class T>
inline Sum<T> SingleMoves<T>::data_cost(Site site, Label label, T cost) const {
  if (!(cost <= problem_.limit))
    fail("the data cost {} of site {} for label {} exceeds GCO_MAX_ENERGYTERM", cost, site, label);
  return summable<V>(cost);
}

template <class T>
inline Sum<T> SingleMoves<T>::smooth_cost(T weight, Site p, Site q, Label a, Label b) const {
  const T cost = problem_.smooth(p, q, a, b);
  if (!(cost <= problem_.limit)) {
    fail("the smooth cost {} of sites {} and {} for labels {} and {} exceeds GCO_MAX_ENERGYTERM", cost, p, q,
         a, b);
  }
  return summable(weighted(weight, cost));
}

/// Fills the table if both sites can change, and else adds to the costs of the one that can.
template <class T>
inline void SingleMoves<T>::write_pair(std::size_t edge, V* table) {
  const auto [low, high] = problem_.pairs[edge];
  const T weight = problem_.weights[edge];
  if (!(weight <= problem_.limit))
    fail("the weight {} of sites {} and {} exceeds GCO_MAX_ENERGYTERM", weight, high, low);
  if (nodes_[low] != absent && nodes_[high] != absent) {
    const Label of_low = others_[nodes_[low]];
    const Label of_high = others_[nodes_[high]];
    table[0] = smooth_cost(weight, high, low, alpha_, alpha_);
    table[1] = smooth_cost(weight, high, low, of_high, alpha_);
    table[2] = smooth_cost(weight, high, low, alpha_, of_low);
    table[3] = smooth_cost(weight, high, low, of_high, of_low);
    if (!is_at_most<T>(plus(table[0], table[3]), plus(table[1], table[2])) && !rules_.truncates) {
      fail("the move to label {} is not submodular at sites {} and {}, whose other labels are {} and {}",
           alpha_, high, low, of_high, of_low);
    }
    return;
  }
  const Site site = nodes_[high] != absent ? high : low;
  const Site fixed = site == high ? low : high;
  const bool is_first = site == high || rules_.changing_site_first;
  const auto add = [&](V& sum, Label label) {
    sum = plus(sum, is_first ? smooth_cost(weight, site, fixed, label, problem_.labels[fixed])
                             : smooth_cost(weight, fixed, site, problem_.labels[fixed], label));
  };
  const std::size_t node = nodes_[site];
  add(unaries_[2 * node], alpha_);
  add(unaries_[2 * node + 1], others_[node]);
}

template <class T>
void SingleMoves<T>::write_terms(bool is_whole) {
  const std::size_t nodes = is_whole ? nodes_.size() : variables_.size();
  unaries_.assign(2 * nodes, 0);
  before_.assign(nodes, 0);
  others_.resize(nodes);
  for (std::size_t index = 0; index < variables_.size(); ++index) {
    const auto [site, other, alpha_cost] = variables_[index];
    const std::size_t node = is_whole ? site : index;
    nodes_[site] = static_cast<Node>(node);
    others_[node] = other;
    before_[node] = problem_.labels[site] != alpha_ ? 1 : 0;
    unaries_[2 * node] = data_cost(site, alpha_, alpha_cost);
    unaries_[2 * node + 1] = data_cost(site, other, problem_.data(site, other));
  }
  if (is_whole) {
    tables_.assign(4 * problem_.pairs.size(), 0);
    for (std::size_t edge = 0; edge < problem_.pairs.size(); ++edge) {
      const auto [low, high] = problem_.pairs[edge];
      if (low != high && (nodes_[low] != absent || nodes_[high] != absent))
        write_pair(edge, &tables_[4 * edge]);
    }
    return;
  }
  index_edges();
  pairs_.clear();
  tables_.clear();
  for (const Variable& variable : variables_) {
    for (std::size_t end = first_edges_[variable.site]; end < first_edges_[variable.site + 1]; ++end) {
      const auto [low, high] = problem_.pairs[edges_[end]];
      if (nodes_[low] == absent || nodes_[high] == absent) {
        write_pair(edges_[end], nullptr);
      } else if (variable.site == high) {
        pairs_.emplace_back(nodes_[low], nodes_[high]);
        tables_.resize(4 * pairs_.size());
        write_pair(edges_[end], &tables_[tables_.size() - 4]);
      }
    }
  }
}

/// A cost that an expansion may save gets a node, which is 1 while any site keeps one of its labels (Delong
/// et al. 2012). Returns the costs that any change at all brings in.
template <class T>
Sum<T> SingleMoves<T>::write_label_costs() {
  if (problem_.label_costs.empty()) return 0;
  std::vector<std::size_t> users(problem_.label_count);
  for (const Label label : problem_.labels) ++users[label];
  std::vector<std::vector<Node>> leavers(problem_.label_count);
  for (const Variable& variable : variables_) leavers[variable.other].push_back(nodes_[variable.site]);
  V price = 0;
  for (const auto& [subset, given] : problem_.label_costs) {
    const bool has_alpha = std::ranges::binary_search(subset, alpha_);
    const bool is_used = std::ranges::any_of(subset, [&](Label label) { return users[label] > 0; });
    if (!has_alpha && !is_used) continue;
    if (given > problem_.limit)
      fail("the label cost {} of label {} exceeds GCO_MAX_ENERGYTERM", given, subset.front());
    const V cost = summable<V>(given);
    if (!is_used) price = plus(price, cost);
    const auto can_empty = [&](Label label) { return leavers[label].size() == users[label]; };
    if (has_alpha || !std::ranges::all_of(subset, can_empty)) continue;
    const auto is_paid = static_cast<Node>(before_.size());
    before_.push_back(1);
    unaries_.insert(unaries_.end(), {0, cost});
    for (const Label label : subset) {
      for (const Node node : leavers[label]) {
        pairs_.emplace_back(node, is_paid);
        tables_.insert(tables_.end(), {0, 0, cost, 0});
      }
    }
  }
  return price;
}

/// Only the terms that change are summed, so that those that stay cannot drown the gain.
template <class T>
bool SingleMoves<T>::gains(std::span<const SitePair> pairs, V price) const {
  V change = price;
  double magnitude = 0;
  const auto add = [&](const V* costs, int from, int to) {
    if (from == to) return;
    change = plus(change, costs[to] - costs[from]);
    if constexpr (std::is_floating_point_v<V>) magnitude += std::abs(costs[to] - costs[from]);
  };
  for (std::size_t node = 0; node < after_.size(); ++node)
    add(&unaries_[2 * node], before_[node], after_[node]);
  for (std::size_t edge = 0; edge < pairs.size(); ++edge) {
    const auto [p, q] = pairs[edge];
    add(&tables_[4 * edge], 2 * before_[p] + before_[q], 2 * after_[p] + after_[q]);
  }
  return change < static_cast<V>(-256 * DBL_EPSILON * magnitude);
}

template <class T>
void SingleMoves<T>::cut(bool is_whole) try {
  const auto nodes = static_cast<Node>(before_.size());
  std::optional<BinaryProblem<V>> part;
  std::optional<BinaryProblem<V>>& binary = is_whole ? whole_ : part;
  if (binary) {
    binary->clear();
  } else if (is_whole && problem_.grid) {
    binary.emplace(*problem_.grid);
  } else {
    binary.emplace(Sites(nodes, is_whole ? problem_.pairs : pairs_));
  }
  binary->add_unaries(unaries_);
  binary->add_pairs(tables_);
  after_.assign(nodes, 0);
  for (const Node node : binary->solve(NonSubmodular::truncate).ones) after_[node] = 1;
} catch (const Error& error) {
  fail("the move to label {} failed: {}", alpha_, error.what());
}

template <class T>
bool SingleMoves<T>::solve(bool applies_ties) {
  if (variables_.empty()) return false;
  const bool is_whole =
      problem_.label_costs.empty() && variables_.size() * sites_for_each_variable >= nodes_.size();
  write_terms(is_whole);
  const V price = write_label_costs();
  cut(is_whole);
  if (after_ == before_) return false;
  const bool gained = gains(is_whole ? problem_.pairs : pairs_, price);
  if (!gained && !applies_ties) return false;
  for (const Variable& variable : variables_)
    problem_.labels[variable.site] = after_[nodes_[variable.site]] == 0 ? alpha_ : variable.other;
  return gained;
}

template class SingleMoves<std::int32_t>;
template class SingleMoves<std::int64_t>;
template class SingleMoves<float>;
template class SingleMoves<double>;

}  // namespace mrfcut::compat::gco
