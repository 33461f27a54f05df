// A site moves if it is on the source's side. Let a pair's cost rise by A if its p alone moves, and by B if
// its q alone does; if both move, it stays. Convexity gives A + B >= 0. So for any share u in [-B, A], moving
// costs p an extra u and q an extra -u, and the two arcs hold A - u and B + u. Pushing flow adds to u.
//
// As a slope of the pair's cost, u suits the moves up and down alike (Kolmogorov and Shioura 2009), and in
// proportion those of another step. So each move starts from the shares that the last one left.
#include "exact/jump_move.hpp"

#include <cmath>

#include "general/pair_table.hpp"

namespace mrfcut::detail {
namespace {

template <class V>
FixedNetwork<V> network_of(const Model<V>& model, const ConvexPairs<V>& terms) {
  if (terms.on_grid && model.grid) return FixedNetwork<V>(*model.grid);
  std::vector<std::pair<Node, Node>> edges;
  edges.reserve(terms.pairs.size());
  for (const auto& pair : terms.pairs) edges.emplace_back(pair.p, pair.q);
  return {model.site_count, edges};
}

}  // namespace

template <class V>
JumpMove<V>::JumpMove(Run<V>& run, const ConvexPairs<V>& terms)
    : run_(run),
      terms_(terms),
      labels_(run.result.labels),
      dense_(run.model.plain_unary()),
      network_(network_of(run.model, terms)),
      nodes_(labels_.size()),
      held_(labels_.size()),
      offered_(labels_.size()),
      costs_(labels_.size()),
      arcs_(terms.pairs.size()),
      shares_(terms.pairs.size()) {
  for (Site site = 0; site < std::ssize(labels_); ++site) {
    nodes_[site] = network_.layout() != nullptr ? network_.layout()->node(site) : site;
    held_[site] = unary(site, labels_[site]);
  }
}

template <class V>
V JumpMove<V>::unary(Site site, Label label) const {
  if (dense_ == nullptr) return run_.model.unary(site, label);
  return (*dense_)[static_cast<std::size_t>(site) * run_.model.label_count + label];
}

template <class V>
bool JumpMove<V>::apply(Label shift) {
  const ScopedTimer timer(run_.summary.flow_seconds);
  price_sites(shift);
  fill_network(price_pairs(shift));
  const NodeSet& side = network_.solve(run_, run_.model.grid && !terms_.on_grid);
  ++run_.summary.moves_tried;
  if (run_.monitor.stopped()) return false;
  if (run_.options.resources.reuse) keep_flows(shift);

  // The smallest source side is empty unless it gains.
  if (std::ranges::all_of(side.words, [](std::uint32_t word) { return word == 0; })) return false;
  if (std::is_floating_point_v<V> && !gain_is_real(side, shift)) return false;
  for (Site site = 0; site < std::ssize(labels_); ++site) {
    const bool moves = side.contains(nodes_[site]);
    labels_[site] += moves ? shift : 0;
    held_[site] = moves ? offered_[site] : held_[site];
  }
  ++run_.summary.moves_accepted;
  return true;
}

template <class V>
void JumpMove<V>::price_sites(Label shift) {
  const Label labels = run_.model.label_count;
  for (Site site = 0; site < std::ssize(labels_); ++site) {
    const Label label = labels_[site] + shift;
    offered_[site] = label >= 0 && label < labels ? unary(site, label) : infinity<V>;
  }
  // No shares outweigh largest_cost, and adding them to it cannot overflow.
  const V limit = std::is_integral_v<V> ? largest_cost<V> : std::numeric_limits<V>::max();
  for (Site site = 0; site < std::ssize(labels_); ++site) {
    costs_[site] = std::clamp(subtract_costs(offered_[site], held_[site]), -limit, limit);
  }
}

/// Returns the largest sum of the two arcs of a pair.
template <class V>
V JumpMove<V>::price_pairs(Label shift) {
  const bool resumes = step_ != 0;
  const double scale = resumes ? static_cast<double>(shift) / step_ : 0;
  const V sign = shift > 0 ? 1 : -1;
  V widest = 0;
  for (std::size_t index = 0; index < arcs_.size(); ++index) {
    const ConvexPair<V>& pair = terms_.pairs[index];
    const V* cost = terms_.profiles[pair.profile].centre() + (labels_[pair.p] - labels_[pair.q]);
    const bool p_can = offered_[pair.p] != infinity<V>;
    const bool q_can = offered_[pair.q] != infinity<V>;
    const V p_alone = p_can ? pair.weight * (cost[shift] - *cost) : 0;
    const V q_alone = q_can ? pair.weight * (cost[-shift] - *cost) : 0;
    if (!p_can || !q_can) {
      costs_[pair.p] += p_alone;
      costs_[pair.q] += q_alone;
      arcs_[index] = {0, 0};
      shares_[index] = sign * (p_alone - q_alone);
      continue;
    }
    // The limit keeps the conversion defined where the step has grown.
    const double kept = std::min(std::max(scale * static_cast<double>(shares_[index]), -0x1p62), 0x1p62);
    const V wanted = resumes ? static_cast<V>(kept) : (p_alone - q_alone) / 2;
    const V share = std::min(std::max(wanted, -q_alone), p_alone);
    costs_[pair.p] += share;
    costs_[pair.q] -= share;
    arcs_[index] = {p_alone - share, std::max<V>(q_alone + share, 0)};
    shares_[index] = sign * p_alone;  // keep_flows() takes off what the forward arc has left.
    widest = std::max(widest, p_alone + q_alone);
  }
  return widest;
}

template <class V>
template <class View>
Slot JumpMove<V>::slot(std::size_t pair) const {
  return View::is_grid ? 2 * terms_.pairs[pair].offset : network_.slot(pair);
}

template <class V>
void JumpMove<V>::fill_network(V widest_edge) {
  // An excess beyond all arcs of a node decides its side, however large it is.
  const V arcs = widest_edge * terms_.most_at_a_site;
  const V limit = std::is_integral_v<V> || arcs == 0 ? arcs + 1 : 2 * arcs;
  network_.prepare(static_cast<double>(limit + arcs));
  network_.visit([&]<class View>(const View& view) {
    using C = typename View::Capacity;
    for (std::size_t site = 0; site < nodes_.size(); ++site) {
      view.excess(nodes_[site]) = static_cast<C>(-std::clamp(costs_[site], -limit, limit));
    }
    for (std::size_t index = 0; index < arcs_.size(); ++index) {
      const Node tail = nodes_[terms_.pairs[index].p];
      view.residual(tail, slot<View>(index)) = static_cast<C>(arcs_[index].forward);
      view.reverse_residual(tail, slot<View>(index)) = static_cast<C>(arcs_[index].backward);
    }
  });
}

template <class V>
void JumpMove<V>::keep_flows(Label shift) {
  const V sign = shift > 0 ? 1 : -1;
  network_.visit([&]<class View>(const View& view) {
    for (std::size_t index = 0; index < shares_.size(); ++index) {
      shares_[index] -= sign * view.residual(nodes_[terms_.pairs[index].p], slot<View>(index));
    }
  });
  step_ = std::abs(shift);
}

/// With floating-point costs, rounding can put sites on the source's side, and could move them for ever.
template <class V>
bool JumpMove<V>::gain_is_real(const NodeSet& side, Label shift) {
  double change = 0;
  double magnitude = 0;
  const auto add = [&](V before, V after) {
    change += static_cast<double>(after - before);
    magnitude += std::abs(static_cast<double>(after - before));
  };
  for (std::size_t site = 0; site < nodes_.size(); ++site) {
    if (side.contains(nodes_[site])) add(held_[site], offered_[site]);
  }
  for (const auto& pair : terms_.pairs) {
    const V* cost = terms_.profiles[pair.profile].centre() + (labels_[pair.p] - labels_[pair.q]);
    const int apart = int{side.contains(nodes_[pair.p])} - int{side.contains(nodes_[pair.q])};
    if (apart != 0) add(pair.weight * *cost, pair.weight * cost[apart * shift]);
  }
  return change < -relative_tolerance * magnitude;
}

template class JumpMove<std::int64_t>;
template class JumpMove<double>;

}  // namespace mrfcut::detail
