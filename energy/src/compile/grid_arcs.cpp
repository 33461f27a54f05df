#include "mrfcut/energy/detail/compile/grid_arcs.hpp"

namespace mrfcut::detail {
namespace {

/// Nothing unless the term is one submodular shape under all its weights.
template <class V>
std::optional<PairSplit<V>> shape_of(const PairwiseTerm<V>& term) {
  if (term.kind == PriorKind::function || term.table.range().has_infinity || term.weights.range().lowest < 0)
    return {};
  const PairTable<V> table{term.prior(0, 0, 0, 0), term.prior(0, 0, 0, 1), term.prior(0, 0, 1, 0),
                           term.prior(0, 0, 1, 1)};
  if (!is_submodular(table)) return {};
  const PairSplit<V> shape = split(table, (table.both - table.neither) / 2);
  // An infinite weight cannot be shared out between sites and arcs.
  if (term.weights.range().has_infinity && (table.neither != 0 || shape.first != 0 || shape.second != 0))
    return {};
  return shape;
}

/// Works out each edge's table, and takes its two arcs as the weights of two shapes.
template <class V>
std::optional<GridArcs<V>> edge_by_edge(const GridPart<V>& part) {
  const std::size_t places = part.places();
  const std::size_t edges = std::max<std::size_t>(part.offsets() * places, 2);
  const auto capacities = std::make_shared<const Buffer<V>>(Buffer<V>::populated(2 * edges));
  GridArcs<V> arcs{{}, Buffer<V>::populated(2 * places)};
  bool suits = true;
  part.for_each_run(0, row_count(part.grid), [&](int offset, EdgeRun run) {
    part.with_edge_costs(offset, [&](const auto& cost) {
      for (Site p = run.begin; p < run.end && suits; ++p) {
        PairTable<V> table{cost(p, 0, 0), cost(p, 0, 1), cost(p, 1, 0), cost(p, 1, 1)};
        if (table.neither != 0 || table.both != 0 || table.first < 0 || table.second < 0) {
          const NormalForm<V> form = normal_form(table);
          for (const Label label : {0, 1}) {
            V* costs = &arcs.site_costs[2 * static_cast<std::size_t>(p) + label];
            costs[0] = add_costs(costs[0], form.on_first[label]);
            costs[2 * run.step] = add_costs(costs[2 * run.step], form.on_second[label]);
          }
          table = form.rest;
          suits = form.submodular;
        }
        for (const V arc : {table.first, table.second})
          suits = suits && (arc <= largest_cost<V> || arc == infinity<V>);
        (*capacities)[offset * places + p] = table.first;
        (*capacities)[edges + offset * places + p] = table.second;
      }
    });
  });
  if (!suits) return std::nullopt;
  const auto weights = [&](std::size_t first) {
    return CostArray<V>(Costs::borrow<V>(capacities->span().subspan(first, edges), capacities), "the arcs");
  };
  arcs.terms = {{{0, 0, 1, 0}, weights(0)}, {{0, 0, 0, 1}, weights(edges)}};
  return arcs;
}

}  // namespace

template <class V>
std::optional<GridArcs<V>> GridArcs<V>::of(const GridPart<V>& part) {
  if (part.varies_by_edge()) return edge_by_edge(part);
  GridArcs arcs;
  for (const PairwiseTerm<V>& prior : part.priors) {
    const std::optional<PairSplit<V>> shape = shape_of(prior);
    if (!shape) return edge_by_edge(part);
    arcs.terms.push_back({*shape, prior.weights});
  }
  return arcs;
}

template <class V>
PairSplit<V> GridArcs<V>::sum_of_shapes() const {
  PairSplit<V> sum{};
  for (const Term& term : terms) {
    sum.forward = add_costs(sum.forward, term.shape.forward);
    sum.backward = add_costs(sum.backward, term.shape.backward);
  }
  return sum;
}

template <class V>
CostRange<V> GridArcs<V>::weight_range() const {
  CostRange<V> range;
  for (const Term& term : terms) range.include(term.weights.range());
  return range;
}

template <class V>
bool GridArcs<V>::has_site_costs() const {
  return !site_costs.empty() || std::ranges::any_of(terms, [](const Term& term) {
    return term.shape.first != 0 || term.shape.second != 0;
  });
}

template struct GridArcs<std::int64_t>;
template struct GridArcs<double>;

}  // namespace mrfcut::detail
