#include "binary/rest_arcs.hpp"

#include <array>

#include "mrfcut/energy/detail/compile/move_energy.hpp"

namespace mrfcut::detail {

// The binary energy is that of the move from all zeros to all ones.
template <class V>
std::optional<RestArcs<V>> RestArcs<V>::of(const std::optional<Rest<V>>& rest) {
  RestArcs arcs;
  if (!rest) return arcs;
  const TermIndex<V> terms(rest->model, 0);
  const Labelling<V> zeros(terms, std::vector<Label>(rest->model.site_count, 0));
  const Move<V> move{terms, zeros, {.to = 1, .sites = terms.all_sites()}, /*counts_violations=*/false};
  MoveEnergy<V> compiled = compile(move, /*refuses=*/false);
  if (compiled.overestimated_terms > 0) return std::nullopt;
  std::vector<std::array<V, 2>>& costs = compiled.energy.unaries;
  for (const auto& pair : compiled.energy.pairs) {
    const NormalForm<V> form = normal_form(pair.table);
    if (!form.submodular) return std::nullopt;
    for (const Label label : {0, 1}) {
      costs[pair.first][label] = add_costs(costs[pair.first][label], form.on_first[label]);
      costs[pair.second][label] = add_costs(costs[pair.second][label], form.on_second[label]);
    }
    if (form.remainder.first > 0 || form.remainder.second > 0) {
      arcs.edges_.push_back({pair.first, pair.second, form.remainder.first, form.remainder.second});
    }
  }
  for (std::size_t variable = 0; variable < compiled.sites.size(); ++variable) {
    arcs.place_costs.push_back({rest->places[compiled.sites[variable]], costs[variable]});
  }
  arcs.extra_costs_.assign(costs.begin() + std::ssize(compiled.sites), costs.end());
  return arcs;
}

template <class V>
auto RestArcs<V>::fit(const TileLayout& layout, V room, V large) const -> Fitted {
  const auto places = static_cast<Node>(place_costs.size());
  std::vector<V> arc_counts(places + extra_costs_.size());
  V highest = 0;
  for (const auto& edge : edges_) {
    arc_counts[edge.from] += 2;
    arc_counts[edge.to] += 2;
    for (const V arc : {edge.forward, edge.backward})
      highest = std::max(highest, arc == infinity<V> ? large : arc);
  }
  // Extra nodes hold their numbers in V.
  Fitted fitted{.extra = {}, .ceiling = highest};
  for (Node node = 0; node < std::ssize(arc_counts); ++node) {
    const V node_room = node < places ? room : largest_cost<V>;
    if (arc_counts[node] > 0) fitted.ceiling = std::min(fitted.ceiling, node_room / arc_counts[node]);
  }

  const auto node_of = [&](Node node) {
    return node < places ? layout.node(place_costs[node].place) : layout.node_count() + node - places;
  };
  std::vector<V> sums(arc_counts.size());
  for (const auto& edge : edges_) {
    const V forward = std::min(edge.forward, fitted.ceiling);
    const V backward = std::min(edge.backward, fitted.ceiling);
    fitted.extra.edges.push_back({node_of(edge.from), node_of(edge.to), forward, backward});
    for (const Node end : {edge.from, edge.to}) sums[end] += forward + backward;
  }
  for (Node node = 0; node < places; ++node)
    fitted.most_at_a_place = std::max(fitted.most_at_a_place, sums[node]);
  for (std::array<V, 2> costs : extra_costs_) {
    const V limit = 2 * sums[places + fitted.extra.excess.size()] + 1;
    take_lower(costs[0], costs[1]);
    fitted.extra.excess.push_back(std::min(costs[0], limit) - std::min(costs[1], limit));
  }
  return fitted;
}

template <class V>
bool RestArcs<V>::cuts_lowered_arc(const Fitted& fitted, const NodeSet& source_side) const {
  for (std::size_t index = 0; index < edges_.size(); ++index) {
    const bool from = source_side.contains(fitted.extra.edges[index].from);
    if (from == source_side.contains(fitted.extra.edges[index].to)) continue;
    if ((from ? edges_[index].forward : edges_[index].backward) > fitted.ceiling) return true;
  }
  return false;
}

template class RestArcs<std::int64_t>;
template class RestArcs<double>;

}  // namespace mrfcut::detail
