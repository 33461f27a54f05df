#include "gco/single_moves.hpp"

#include <cfloat>
#include <numeric>

#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::compat::gco {
namespace {

/// If at least 1 site in this many can change, the network has all sites, and so a grid stays a grid.
constexpr std::size_t sites_for_each_variable = 3;

/// Clients forbid labels with DBL_MAX, which no sum can hold.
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
    for (const auto [site, cost] : problem_.data.list(alpha)) {
      if (labels[site] != alpha) add_variable(site, labels[site], cost);
    }
  } else {
    for (Site site = 0; site < problem_.site_count(); ++site) {
      problem_.data.prefetch_after(site, alpha, labels);
      if (labels[site] != alpha) add_variable(site, labels[site], problem_.data(site, alpha));
    }
  }
  return solve(/*applies_ties=*/false);
}

template <class T>
bool SingleMoves<T>::swap_pair(Label alpha, Label beta, MoveRules rules) {
  if (!problem_.label_costs.empty()) fail("swap moves cannot take label costs: use expansion moves");
  begin(alpha, rules);
  for (Site site = 0; site < problem_.site_count() && alpha != beta; ++site) {
    if (problem_.labels[site] == alpha || problem_.labels[site] == beta)
      add_variable(site, beta, problem_.data(site, alpha));
  }
  return solve(/*applies_ties=*/true);
}

template <class T>
void SingleMoves<T>::begin(Label alpha, MoveRules rules) {
  if (std::exchange(rewirings_, problem_.rewirings) != problem_.rewirings) first_edges_.clear();
  alpha_ = alpha;
  rules_ = rules;
  roles_.resize(problem_.labels.size());
  for (const Variable& variable : variables_) roles_[variable.site] = {};
  variables_.clear();
}

template <class T>
inline void SingleMoves<T>::add_variable(Site site, Label other, T alpha_cost) {
  const auto checked = [&](Label label, T cost) {
    if (!(cost <= problem_.limit))
      fail("the data cost {} of site {} for label {} exceeds GCO_MAX_ENERGYTERM", cost, site, label);
    return summable<V>(cost);
  };
  const V rise = minus(checked(other, problem_.data(site, other)), checked(alpha_, alpha_cost));
  variables_.push_back({site, other, rise});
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
  edges_by_site_.resize(2 * problem_.pairs.size());
  first_edges_.resize(problem_.labels.size() + 2);
  for_each_end([&](Site site, std::uint32_t) { ++first_edges_[site + 2]; });
  std::partial_sum(first_edges_.begin(), first_edges_.end(), first_edges_.begin());
  for_each_end([&](Site site, std::uint32_t edge) { edges_by_site_[first_edges_[site + 1]++] = edge; });
}

/// `rise` is what the source's side costs more than the sink's.
template <class T>
inline void SingleMoves<T>::add_rise(Node node, V rise) {
  if (rise == 0) return;
  V& capacity = rise > 0 ? sink_[node] : source_[node];
  capacity = rise > 0 ? plus(capacity, rise) : minus(capacity, rise);
}

/// At least one of the sites can change. Returns the capacities from the lower one to the higher, and back.
template <class T>
template <class Smooth>
MRFCUT_ALWAYS_INLINE inline auto SingleMoves<T>::write_pair(const Smooth& smooth, std::size_t edge)
    -> std::pair<V, V> {
  const auto [low, high] = problem_.pairs[edge];
  const T weight = problem_.weights[edge];
  const T limit = problem_.limit;
  if (!(weight <= limit))
    fail("the weight {} of sites {} and {} exceeds GCO_MAX_ENERGYTERM", weight, high, low);
  const auto cost = [&](Site p, Site q, Label a, Label b) {
    const T given = smooth(p, q, a, b);
    if (!(given <= limit)) {
      fail("the smooth cost {} of sites {} and {} for labels {} and {} exceeds GCO_MAX_ENERGYTERM", given, p,
           q, a, b);
    }
    return summable(weighted(weight, given));
  };
  const Role lower = roles_[low];
  const Role higher = roles_[high];
  if (!lower.can_change() || !higher.can_change()) {
    const Site site = higher.can_change() ? high : low;
    const Site fixed = higher.can_change() ? low : high;
    const auto cost_of = [&](Label label) {
      return higher.can_change() || rules_.changing_site_first
                 ? cost(site, fixed, label, problem_.labels[fixed])
                 : cost(fixed, site, problem_.labels[fixed], label);
    };
    add_rise(roles_[site].node, minus(cost_of(roles_[site].other), cost_of(alpha_)));
    return {0, 0};
  }
  // The costs by which sites have their other labels.
  const V neither = cost(high, low, alpha_, alpha_);
  const V low_alone = cost(high, low, alpha_, lower.other);
  const V high_alone = cost(high, low, higher.other, alpha_);
  const V both = cost(high, low, higher.other, lower.other);
  if (!is_at_most<T>(plus(neither, both), plus(low_alone, high_alone)) && !rules_.truncates) {
    fail("the move to label {} is not submodular at sites {} and {}, whose other labels are {} and {}",
         alpha_, high, low, higher.other, lower.other);
  }
  // The sites share both - neither, as evenly as leaves no capacity negative (Kolmogorov and Zabih 2004).
  const V rise = minus(both, neither);
  const V least = minus(both, high_alone);
  const V most = minus(low_alone, neither);
  const V share = std::min(std::max(rise / 2, least), most);
  add_rise(lower.node, share);
  add_rise(higher.node, minus(rise, share));
  return {minus(most, share), std::max<V>(minus(share, least), 0)};
}

template <class T>
void SingleMoves<T>::write_nodes(bool is_whole) {
  const std::size_t nodes = is_whole ? roles_.size() : variables_.size();
  source_.assign(nodes, 0);
  sink_.assign(nodes, 0);
  before_.assign(nodes, 0);
  for (Node next = 0; const auto& [site, other, rise] : variables_) {
    const Node node = is_whole ? site : next++;
    roles_[site] = {node, other};
    before_[node] = problem_.labels[site] != alpha_ ? 1 : 0;
    add_rise(node, rise);
  }
}

template <class T>
void SingleMoves<T>::write_all_edges() {
  const auto resize = [&](std::size_t size) {
    edges_.resize(size);
    forward_.resize(size);
    backward_.resize(size);
  };
  resize(problem_.pairs.size());
  std::size_t count = 0;
  problem_.smooth.with_reader([&](const auto& smooth) {
    for (std::size_t edge = 0; edge < problem_.pairs.size(); ++edge) {
      const auto [low, high] = problem_.pairs[edge];
      if (low == high) continue;
      const bool matters = roles_[low].can_change() || roles_[high].can_change();
      std::tie(forward_[count], backward_[count]) = matters ? write_pair(smooth, edge) : std::pair<V, V>();
      edges_[count++] = {low, high};
    }
  });
  resize(count);
}

template <class T>
void SingleMoves<T>::write_edges_of_variables() {
  index_edges();
  edges_.clear();
  forward_.clear();
  backward_.clear();
  for (const Variable& variable : variables_) {
    for (std::size_t end = first_edges_[variable.site]; end < first_edges_[variable.site + 1]; ++end) {
      const auto [low, high] = problem_.pairs[edges_by_site_[end]];
      if (variable.site == low && roles_[high].can_change()) continue;
      const auto [forward, backward] = write_pair(problem_.smooth, edges_by_site_[end]);
      if (forward == 0 && backward == 0) continue;
      edges_.emplace_back(roles_[low].node, roles_[high].node);
      forward_.push_back(forward);
      backward_.push_back(backward);
    }
  }
}

/// A cost that an expansion may save gets a node, which is on the source's side while any site keeps one of
/// its labels (Delong et al. 2012). Returns the costs that any change at all brings in.
template <class T>
Sum<T> SingleMoves<T>::write_label_costs() {
  if (problem_.label_costs.empty()) return 0;
  std::vector<std::size_t> users(problem_.label_count);
  for (const Label label : problem_.labels) ++users[label];
  std::vector<std::vector<Node>> leavers(problem_.label_count);
  for (const Variable& variable : variables_) leavers[variable.other].push_back(roles_[variable.site].node);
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
    source_.push_back(0);
    sink_.push_back(cost);
    for (const Label label : subset) {
      for (const Node node : leavers[label]) edges_.emplace_back(node, is_paid);
    }
    forward_.resize(edges_.size(), cost);
    backward_.resize(edges_.size(), 0);
  }
  return price;
}

template <class T>
void SingleMoves<T>::cut() try {
  cutter_.solve({source_, sink_, edges_, forward_, backward_}, after_);
} catch (const Error& error) {
  fail("the move to label {} failed: {}", alpha_, error.what());
}

/// Only the terms that change are summed, so that those that stay cannot drown the gain.
template <class T>
bool SingleMoves<T>::gains(V price) const {
  V change = price;
  double magnitude = 0;
  const auto add = [&](V paid_before, V paid_after) {
    change = plus(change, paid_after - paid_before);
    magnitude += static_cast<double>(paid_before) + static_cast<double>(paid_after);
  };
  for (std::size_t node = 0; node < after_.size(); ++node) {
    if (before_[node] > after_[node]) add(sink_[node], source_[node]);
    if (before_[node] < after_[node]) add(source_[node], sink_[node]);
  }
  for (std::size_t edge = 0; edge < edges_.size(); ++edge) {
    const auto [p, q] = edges_[edge];
    const auto paid = [&](int step) { return step > 0 ? forward_[edge] : step < 0 ? backward_[edge] : 0; };
    if (before_[p] - before_[q] != after_[p] - after_[q])
      add(paid(before_[p] - before_[q]), paid(after_[p] - after_[q]));
  }
  return change < (std::is_integral_v<V> ? 0 : static_cast<V>(-256 * DBL_EPSILON * magnitude));
}

template <class T>
bool SingleMoves<T>::solve(bool applies_ties) {
  if (variables_.empty()) return false;
  const bool is_whole = variables_.size() * sites_for_each_variable >= roles_.size();
  write_nodes(is_whole);
  if (is_whole) {
    write_all_edges();
  } else {
    write_edges_of_variables();
  }
  const V price = write_label_costs();
  cut();
  if (after_ == before_) return false;
  const bool gained = gains(price);
  if (!gained && !applies_ties) return false;
  for (const Variable& variable : variables_)
    problem_.labels[variable.site] = after_[roles_[variable.site].node] == 0 ? alpha_ : variable.other;
  return gained;
}

template class SingleMoves<std::int32_t>;
template class SingleMoves<std::int64_t>;
template class SingleMoves<float>;
template class SingleMoves<double>;

}  // namespace mrfcut::compat::gco
