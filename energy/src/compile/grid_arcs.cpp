#include "mrfcut/energy/detail/compile/grid_arcs.hpp"

#include "mrfcut/energy/detail/analysis/bounded_terms.hpp"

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

/// Works out each edge's table, and takes its arcs as weights of the type W. Memory that is not needed stays
/// untouched: that of the site costs, and that of the backward arcs for as long as they equal the forward
/// ones.
template <class V, class W>
class EdgeByEdge {
 public:
  explicit EdgeByEdge(const GridPart<V>& part)
      : part_(part),
        edges_(std::max<std::size_t>(static_cast<std::size_t>(part.offsets()) * part.places(), 2)),
        forward_(Buffer<W>::populated(edges_)) {
    for (int offset = 0; offset < part.offsets(); ++offset) {
      part.with_edge_costs(offset, [&](const auto cost) {
        for (int row = 0; row < row_count(part.grid) && is_submodular_ && fits; ++row) {
          const EdgeRun run = edge_run(part.grid, row, offset);
          for (Site p = run.begin; p < run.end; ++p) {
            add(static_cast<std::size_t>(offset) * part.places() + p, p, p + run.step,
                {cost(p, 0, 0), cost(p, 0, 1), cost(p, 1, 0), cost(p, 1, 1)});
          }
        }
      });
    }
  }

  bool fits = true;

  std::optional<GridArcs<V>> arcs() && {
    if (!is_submodular_ || !fits) return std::nullopt;
    const bool symmetric = backward_.empty();
    GridArcs<V> arcs{{{{0, 0, 1, symmetric ? V{1} : 0}, {shared_costs(std::move(forward_)), "the arcs"}}},
                     std::move(site_costs_)};
    if (!symmetric) arcs.terms.push_back({{0, 0, 0, 1}, {shared_costs(std::move(backward_)), "the arcs"}});
    return arcs;
  }

 private:
  void add(std::size_t edge, Site p, Site q, PairTable<V> table) {
    if (table.neither != 0 || table.both != 0 || table.first < 0 || table.second < 0)
      table = take_site_costs(p, q, table);
    if (table.first != table.second && backward_.empty()) {
      backward_ = Buffer<W>::populated(edges_);
      std::copy_n(forward_.begin(), edge, backward_.begin());
    }
    forward_[edge] = narrowed(table.first);
    if (!backward_.empty()) backward_[edge] = narrowed(table.second);
  }

  W narrowed(V arc) {
    if (arc == infinity<V>) return infinity<W>;
    if (arc >= infinity<W>) fits = false;
    if (arc > largest_cost<V>) fits = false;
    return static_cast<W>(arc);
  }

  PairTable<V> take_site_costs(std::size_t p, std::size_t q, const PairTable<V>& table) {
    const NormalForm<V> form = normal_form(table);
    is_submodular_ = is_submodular_ && form.submodular;
    if (site_costs_.empty()) site_costs_ = Buffer<V>::populated(2 * static_cast<std::size_t>(part_.places()));
    for (const Label label : {0, 1}) {
      site_costs_[2 * p + label] = add_costs(site_costs_[2 * p + label], form.on_first[label]);
      site_costs_[2 * q + label] = add_costs(site_costs_[2 * q + label], form.on_second[label]);
    }
    return form.remainder;
  }

  const GridPart<V>& part_;
  std::size_t edges_;
  Buffer<W> forward_;
  Buffer<W> backward_;
  Buffer<V> site_costs_;
  bool is_submodular_ = true;
};

template <class V>
std::optional<GridArcs<V>> edge_by_edge(const GridPart<V>& part) {
  if constexpr (std::is_integral_v<V>) {
    if (EdgeByEdge<V, std::int32_t> narrow(part); narrow.fits) return std::move(narrow).arcs();
  }
  return EdgeByEdge<V, V>(part).arcs();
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
V GridArcs<V>::usual_weight() const {
  V usual = 0;
  for (const Term& term : terms) usual = std::max(usual, usual_value(term.weights));
  return usual;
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
