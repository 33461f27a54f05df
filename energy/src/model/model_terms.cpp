// Checking the user's unary terms, robust Potts terms and label costs, and turning them into the model's.
#include <fmt/format.h>

#include <numeric>

#include "model/checks.hpp"

namespace mrfcut::detail {
namespace {

/// Sorts each row by label, and adds up the entries of one label in the order in which they were given.
template <class V>
void sort_rows(SparseRows<V>& rows, std::vector<V>& all_costs) {
  std::vector<std::pair<Label, std::size_t>> order;
  std::vector<V> costs;
  std::size_t size = 0;
  for (std::size_t site = 0; site + 1 < rows.first.size(); ++site) {
    const std::size_t begin = std::exchange(rows.first[site], size);
    const std::size_t end = rows.first[site + 1];
    order.clear();
    for (std::size_t entry = begin; entry < end; ++entry)
      order.emplace_back(rows.labels[entry], entry - begin);
    costs.assign(all_costs.begin() + begin, all_costs.begin() + end);
    if (!std::ranges::is_sorted(order)) std::ranges::sort(order);
    for (const auto& [label, entry] : order) {
      if (size > rows.first[site] && rows.labels[size - 1] == label) {
        all_costs[size - 1] = add_costs(all_costs[size - 1], costs[entry]);
      } else {
        rows.labels[size] = label;
        all_costs[size++] = costs[entry];
      }
    }
  }
  rows.first.back() = size;
  rows.labels.resize(size);
  all_costs.resize(size);
}

/// Entries that are in order keep their costs, with no copy. Others get a counting sort by site.
template <class V>
SparseRows<V> rows_of(const SparseUnary& term, const CostArray<V>& costs, Site sites) {
  SparseRows<V> rows;
  rows.first.resize(sites + 2);  // Each row's start stands one place late, where the sort advances it.
  for (const Site site : term.sites) ++rows.first[site + 2];
  std::partial_sum(rows.first.begin(), rows.first.end(), rows.first.begin());
  bool is_in_order = true;
  for (std::size_t entry = 1; entry < costs.size(); ++entry) {
    is_in_order &=
        (term.sites[entry - 1] < term.sites[entry]) |
        ((term.sites[entry - 1] == term.sites[entry]) & (term.labels[entry - 1] < term.labels[entry]));
  }
  if (is_in_order) {
    rows.first.erase(rows.first.begin());
    rows.labels.assign(term.labels.begin(), term.labels.end());
    rows.costs = costs;
    return rows;
  }
  rows.labels.resize(costs.size());
  std::vector<V> sorted(costs.size());
  costs.visit([&](auto values) {
    for (std::size_t entry = 0; entry < values.size(); ++entry) {
      const std::size_t place = rows.first[term.sites[entry] + 1]++;
      rows.labels[place] = term.labels[entry];
      sorted[place] = widen_cost<V>(values[entry]);
    }
  });
  rows.first.pop_back();
  sort_rows(rows, sorted);
  rows.costs = CostArray<V>::of_sums(std::move(sorted));
  return rows;
}

}  // namespace

template <class V>
UnaryTerm<V> Model<V>::checked(const Unary& term) const {
  UnaryTerm<V> result;
  result.labels = label_count;
  if (const auto* costs = std::get_if<0>(&term.source_)) {
    std::vector<ArrayAxis> axes = site_axes(*this);
    axes.push_back(label_shape.empty() ? ArrayAxis{"labels", label_count}
                                       : ArrayAxis{"labels", label_count, false, label_shape});
    check_shape(*costs, "the unary term", axes);
    result.dense = CostArray<V>(*costs, "the unary term", label_count);
  } else {
    result.function = checked_function<V, Site, Label>(std::get<1>(term.source_), "the unary function", 1, 1);
  }
  return result;
}

template <class V>
UnaryTerm<V> Model<V>::checked(const SparseUnary& term) const {
  const std::size_t entries = term.sites.size();
  if (term.labels.size() != entries || term.costs.size() != entries) {
    throw InvalidInput(
        fmt::format("the sparse unary term has {} sites, {} labels and {} costs, which must be equal",
                    entries, term.labels.size(), term.costs.size()));
  }
  const CostArray<V> costs(term.costs, "the sparse unary term");
  for (std::size_t entry = 0; entry < entries; ++entry) {
    const Site site = term.sites[entry];
    const Label label = term.labels[entry];
    if (site < 0 || site >= site_count || label < 0 || label >= labels_at(site)) check_label(site, label);
  }
  return {{}, nullptr, std::make_shared<SparseRows<V>>(rows_of(term, costs, site_count)), label_count};
}

template <class V>
void Model<V>::add(const RobustPotts& term) {
  std::vector<Site> sites = distinct(term.sites);
  for (const Site site : sites) check_site(site);
  const V slope = checked_parameter<V>(std::min(term.slope, term.cap), "the slope of a robust Potts term");
  const double reach = static_cast<double>(slope) * static_cast<double>(sites.size());
  const V cap = checked_parameter<V>(std::min(term.cap, reach), "the cap of a robust Potts term");
  robust_potts.push_back({std::move(sites), slope, cap});
}

template <class V>
void Model<V>::add(const LabelCost& term) {
  for (const Label label : term.labels) {
    if (label < 0 || label >= label_count) {
      throw InvalidInput(
          fmt::format("a label cost names label {}, but the energy has {}", label, label_count));
    }
  }
  label_costs.push_back({distinct(term.labels), checked_parameter<V>(term.cost, "a label cost")});
}

template UnaryTerm<std::int64_t> Model<std::int64_t>::checked(const Unary&) const;
template UnaryTerm<std::int64_t> Model<std::int64_t>::checked(const SparseUnary&) const;
template void Model<std::int64_t>::add(const RobustPotts&);
template void Model<std::int64_t>::add(const LabelCost&);
template UnaryTerm<double> Model<double>::checked(const Unary&) const;
template UnaryTerm<double> Model<double>::checked(const SparseUnary&) const;
template void Model<double>::add(const RobustPotts&);
template void Model<double>::add(const LabelCost&);

}  // namespace mrfcut::detail
