// The domain of a model, its costs on single sites, and its edits.
#include "mrfcut/energy/detail/model.hpp"

#include <fmt/core.h>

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
void Model<V>::set_unary(Site site, const Costs& costs) {
  check_site(site);
  if (costs.size() != static_cast<std::size_t>(labels_at(site))) {
    throw InvalidInput(
        fmt::format("site {} has {} labels, but got {} costs", site, labels_at(site), costs.size()));
  }
  const CostArray<V> values(costs, "the new unary costs");
  const std::span<V> row = edited_sites.row(site, label_count);
  for (std::size_t label = 0; label < values.size(); ++label) row[label] = values[label];
}

template <class V>
void Model<V>::set_pairwise(const Edge& edge) {
  if (edge.sites.size() != 2 || edge.sites[0] == edge.sites[1]) {
    throw InvalidInput("new pairwise costs need two different sites");
  }
  const Site p = edge.sites[0];
  const Site q = edge.sites[1];
  check_site(p);
  check_site(q);
  const std::size_t rows = labels_at(p);
  const std::size_t columns = labels_at(q);
  if (edge.table.size() != rows * columns) {
    throw InvalidInput(
        fmt::format("the edge ({}, {}) needs {} x {} costs, not {}", p, q, rows, columns, edge.table.size()));
  }
  const CostArray<V> values(edge.table, "the new pairwise costs");
  std::vector<V>& table = edited_pairs[std::minmax(p, q)];
  table.resize(values.size());
  for (std::size_t index = 0; index < values.size(); ++index) {
    table[p < q ? index : index % columns * rows + index / columns] = values[index];
  }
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
const CostArray<V>* Model<V>::plain_unary() const {
  const bool plain = unaries.size() == 1 && unaries.front().is_dense() && label_counts.empty() &&
                     site_tables.empty() && pins.empty() && edited_sites.empty();
  return plain ? &unaries.front().dense : nullptr;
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
