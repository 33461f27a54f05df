// The domain of a model, its costs on single sites, and its edits.
#include "mrfcut/energy/detail/model.hpp"

#include <fmt/format.h>

#include "model/checks.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

Label checked_label_count(Label labels) {
  if (labels < 1) throw InvalidInput(fmt::format("a site needs at least one label, not {}", labels));
  if (labels > max_labels)
    throw TooLarge(fmt::format("{} labels are more than the limit of {}", labels, max_labels));
  return labels;
}

template <class Map>
const typename Map::mapped_type* find_site(const Map& map, Site site) {
  if (map.empty()) return nullptr;
  const auto found = map.find(site);
  return found == map.end() ? nullptr : &found->second;
}

template <class V>
void add_row(const UnaryTerm<V>& term, Site site, V* costs) {
  if (term.sparse) {
    std::size_t entry = term.sparse->first[site];
    for (Label label = 0; label < term.labels; ++label) {
      const bool listed = entry < term.sparse->first[site + 1] && term.sparse->labels[entry] == label;
      costs[label] = listed ? add_costs(costs[label], term.sparse->costs[entry++]) : infinity<V>;
    }
    return;
  }
  if (term.function) {
    for (Label label = 0; label < term.labels; ++label)
      costs[label] = add_costs(costs[label], term.cost(site, label));
    return;
  }
  term.dense.visit([&](auto values) {
    const auto* row = values.data() + static_cast<std::size_t>(site) * term.labels;
    for (Label label = 0; label < term.labels; ++label)
      costs[label] = add_costs(costs[label], widen_cost<V>(row[label]));
  });
}

/// Adds `cost(a, b)`, for label a at p and b at q, to the edited table of these sites.
template <class V, class CostOf>
void add_to_edit(const Model<V>& model, std::vector<V>& table, Site p, Site q, const CostOf& cost) {
  const std::size_t rows = model.labels_at(p);
  const std::size_t columns = model.labels_at(q);
  for (Label a = 0; a < model.labels_at(p); ++a) {
    for (Label b = 0; b < model.labels_at(q); ++b) {
      V& entry = table[p < q ? a * columns + b : b * rows + a];
      entry = add_costs(entry, cost(a, b));
    }
  }
}

}  // namespace

template <class V>
V UnaryTerm<V>::cost(Site site, Label label) const {
  if (function) return function(site, label);
  if (!sparse) return dense[static_cast<std::size_t>(site) * labels + label];
  const Label* begin = sparse->labels.data() + sparse->first[site];
  const Label* end = sparse->labels.data() + sparse->first[site + 1];
  const Label* found = std::lower_bound(begin, end, label);
  return found != end && *found == label ? sparse->costs[found - sparse->labels.data()] : infinity<V>;
}

template <class V>
Model<V>::Model(Grid domain, Label labels)
    : site_count(domain.site_count()), label_count(checked_label_count(labels)), grid(std::move(domain)) {}

template <class V>
Model<V>::Model(Sites domain, Label labels, std::vector<Label> counts)
    : site_count(domain.count()),
      label_count(checked_label_count(labels)),
      placement(SitesAccess::placement(domain)),
      graph_edges(std::make_shared<const std::vector<SitePair>>(std::move(domain).edges())),
      label_counts(std::move(counts)) {
  for (const Label count : label_counts) label_count = std::max(label_count, checked_label_count(count));
  if (std::ranges::count(label_counts, label_count) == std::ssize(label_counts)) label_counts.clear();
}

template <class V>
Model<V> Model<V>::without_terms() const {
  Model empty(Sites(site_count), label_count, label_counts);
  empty.grid = grid;
  empty.placement = placement;
  empty.graph_edges = graph_edges;
  empty.label_shape = label_shape;
  return empty;
}

template <class V>
void Model<V>::check_site(Site site) const {
  if (site < 0 || site >= site_count) {
    throw InvalidInput(fmt::format("site {} is out of range: the energy has {} sites", site, site_count));
  }
}

template <class V>
void Model<V>::check_label(Site site, Label label) const {
  check_site(site);
  if (label < 0 || label >= labels_at(site)) {
    throw InvalidInput(fmt::format("label {} is out of range at site {}, which has {} labels", label, site,
                                   labels_at(site)));
  }
}

template <class V>
void Model<V>::check_labelling(std::span<const Label> labels) const {
  if (std::ssize(labels) != site_count) {
    throw InvalidInput(fmt::format("a labelling of {} sites has {} labels", site_count, labels.size()));
  }
  for (Site site = 0; site < site_count; ++site) {
    if (labels[site] < 0 || labels[site] >= labels_at(site)) check_label(site, labels[site]);
  }
}

template <class V>
void Model<V>::fix(Site site, Label label) {
  check_label(site, label);
  pins[site] = label;
}

template <class V>
void Model<V>::forbid(Site site, Label label) {
  check_label(site, label);
  site_tables.try_emplace(site, label_count, V{0}).first->second[label] = infinity<V>;
}

template <class V>
void Model<V>::set_unary(std::span<const Site> sites, const Costs& costs) {
  for (const Site site : sites) check_site(site);
  const Label length =
      sites.size() == 1 && std::cmp_not_equal(costs.size(), label_count) ? labels_at(sites[0]) : label_count;
  if (sites.size() == 1 && std::cmp_not_equal(costs.size(), length)) {
    throw InvalidInput(
        fmt::format("site {} has {} labels, but got {} costs", sites[0], length, costs.size()));
  }
  if (sites.size() != 1 || has_vector_labels()) {
    check_shape(costs, "the array of new unary costs",
                {{"sites", std::ssize(sites), true}, {"labels", length, false, label_shape}});
  }
  const CostArray<V> values(costs, "the new unary costs");
  std::size_t entry = 0;
  for (const Site site : sites) {
    for (V& cost : edited_sites.row(site, label_count).first(length)) cost = values[entry++];
  }
}

template <class V>
void Model<V>::set_pairwise(std::span<const SitePair> pairs, const Costs& tables) {
  for (const auto& [p, q] : pairs) {
    if (p == q) throw InvalidInput("new pairwise costs need two different sites");
    check_site(p);
    check_site(q);
  }
  const std::size_t rows = pairs.size() == 1 ? labels_at(pairs[0].first) : label_count;
  const std::size_t columns = pairs.size() == 1 ? labels_at(pairs[0].second) : label_count;
  if (pairs.size() == 1 && tables.size() != rows * columns) {
    throw InvalidInput(fmt::format("the edge ({}, {}) needs {} x {} costs, not {}", pairs[0].first,
                                   pairs[0].second, rows, columns, tables.size()));
  }
  check_shape(tables, "the array of new pairwise costs",
              {{"edges", std::ssize(pairs), true},
               {"labels", static_cast<std::int64_t>(rows), false, label_shape},
               {"labels", static_cast<std::int64_t>(columns), false, label_shape}});
  const CostArray<V> values(tables, "the new pairwise costs");
  std::size_t first = 0;
  for (const auto& [p, q] : pairs) {
    std::vector<V>& table = edited_pairs[std::minmax(p, q)];
    table.assign(static_cast<std::size_t>(labels_at(p)) * labels_at(q), 0);
    add_to_edit(*this, table, p, q, [&](Label a, Label b) { return values[first + a * columns + b]; });
    first += rows * columns;
  }
}

template <class V>
int Model<V>::add(UnaryTerm<V> term) {
  SiteRows<V> rows = edited_sites;  // A function may throw.
  for (const Site site : edited_sites.sites()) {
    const std::span<V> row = rows.row(site, label_count);
    for (Label label = 0; label < labels_at(site); ++label)
      row[label] = add_costs(row[label], term.cost(site, label));
  }
  edited_sites = std::move(rows);
  unaries.push_back(std::move(term));
  return static_cast<int>(unaries.size()) - 1;
}

template <class V>
int Model<V>::add(PairwiseTerm<V> term) {
  if (auto tables = edited_pairs; !tables.empty()) {
    for_each_edge([&](std::size_t edge, Site p, Site q) {
      if (!is_edited(p, q)) return;
      add_to_edit(*this, tables[std::minmax(p, q)], p, q,
                  [&](Label a, Label b) { return weigh(term.weight(edge), term.prior(p, q, a, b)); });
    });
    edited_pairs = std::move(tables);
  }
  pairwise.push_back(std::move(term));
  return static_cast<int>(pairwise.size()) - 1;
}

template <class V>
void Model<V>::add(CliqueTerm<V> term) {
  const Site first = term.sites.front();
  if (term.sites.size() == 1) {
    const auto* held = find_site(site_tables, first);
    std::vector<V> sum = held != nullptr ? *held : std::vector<V>(label_count);
    for (Label label = 0; label < labels_at(first); ++label)
      sum[label] = add_costs(sum[label], clique_entry(*this, term, label));
    site_tables[first] = std::move(sum);
    return;
  }
  const bool is_edge = term.sites.size() == 2 && !term.function;
  if (const Site second = term.sites[1]; is_edge && is_edited(first, second)) {
    add_to_edit(*this, edited_pairs[std::minmax(first, second)], first, second, [&](Label a, Label b) {
      return term.table[static_cast<std::size_t>(a) * labels_at(second) + b];
    });
  }
  (is_edge ? single_edges : cliques).push_back(std::move(term));
}

template <class V>
std::size_t Model<V>::edge_count() const {
  if (!grid) return graph_edges->size();
  std::size_t count = 0;
  for (const Offset& offset : grid->offsets()) {
    std::size_t edges = 1;
    for (int axis = 0; axis < grid->rank(); ++axis)
      edges *= std::max(grid->shape()[axis] - std::abs(offset[axis]), 0);
    count += edges;
  }
  return count;
}

template <class V>
const PairwiseTerm<V>* Model<V>::plain_grid_term() const {
  const bool plain =
      grid && pairwise.size() == 1 && single_edges.empty() && edited_pairs.empty() && !has_higher_order();
  return plain ? &pairwise.front() : nullptr;
}

template <class V>
bool Model<V>::is_special(Site site) const {
  return labels_at(site) < label_count || find_site(pins, site) || find_site(site_tables, site) ||
         edited_sites.contains(site);
}

template <class V>
std::vector<Site> Model<V>::special_sites() const {
  std::vector<Site> sites;
  for (const auto& entry : pins) sites.push_back(entry.first);
  for (const auto& entry : site_tables) sites.push_back(entry.first);
  sites.insert(sites.end(), edited_sites.sites().begin(), edited_sites.sites().end());
  for (Site site = 0; site < std::ssize(label_counts); ++site) {
    if (label_counts[site] < label_count) sites.push_back(site);
  }
  return distinct(std::move(sites));
}

template <class V>
const SparseRows<V>* Model<V>::sparse_rows() const {
  const SparseRows<V>* rows = nullptr;
  for (const UnaryTerm<V>& term : unaries) {
    if (term.sparse) rows = term.sparse.get();
  }
  return rows;
}

template <class V>
V Model<V>::unary(Site site, Label label) const {
  const Label* pin = find_site(pins, site);
  if (label >= labels_at(site) || (pin != nullptr && *pin != label)) return infinity<V>;
  const auto* table = find_site(site_tables, site);
  V cost = table != nullptr ? (*table)[label] : 0;
  if (const V* edited = edited_sites.find(site)) return add_costs(cost, edited[label]);
  for (const auto& term : unaries) cost = add_costs(cost, term.cost(site, label));
  return cost;
}

template <class V>
void Model<V>::unary_row(Site site, V* costs) const {
  if (is_special(site)) {
    for (Label label = 0; label < label_count; ++label) costs[label] = unary(site, label);
    return;
  }
  std::fill_n(costs, label_count, V{0});
  for (const auto& term : unaries) add_row(term, site, costs);
}

template struct UnaryTerm<std::int64_t>;
template struct UnaryTerm<double>;
template class Model<std::int64_t>;
template class Model<double>;

}  // namespace mrfcut::detail
