#include "mrfcut/energy/detail/quick_labels.hpp"

#include "mrfcut/support/detail/parallel.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"

namespace mrfcut::detail {
namespace {

constexpr double most_seconds = 0.1;
constexpr Site costs_between_looks = 1 << 12;

template <class V>
Label cheapest_label(const Model<V>& model, Site site) {
  std::pair<V, Label> best{infinity<V>, 0};
  model.for_each_unary(site, [&](Label label, V cost) { best = std::min(best, {cost, label}); });
  return best.second;
}

/// Two passes over a row are faster than one, since the first runs in vectors.
template <class T>
void choose_in_array(std::span<const T> costs, Label labels, Site begin, Site end, Label* chosen) {
  for (Site site = begin; site < end; ++site) {
    const T* const row = &costs[static_cast<std::size_t>(site) * labels];
    T lowest = row[0];
    for (Label label = 1; label < labels; ++label) lowest = std::min(lowest, row[label]);
    chosen[site] =
        labels == 2 ? Label{row[1] < row[0]} : static_cast<Label>(std::find(row, row + labels, lowest) - row);
  }
}

}  // namespace

template <class V>
std::vector<Label> quick_labels(const Model<V>& model) {
  const Stopwatch watch;
  std::vector<Label> labels;
  labels.reserve(model.site_count);
  prefer_huge_pages(labels.data(), labels.capacity() * sizeof(Label));
  labels.resize(model.site_count);
  const Site sites_with_costs = model.unaries.empty() ? 0 : model.site_count;
  const bool is_array = model.unaries.size() == 1 && model.unaries.front().is_dense();
  const bool allows_all = std::ranges::all_of(model.unaries, [](const UnaryTerm<V>& term) {
    return term.is_dense() && !term.dense.range().has_infinity;
  });
  const bool is_sparse = model.sparse_rows() != nullptr;
  const Site run = 1 + costs_between_looks / model.label_count;
  for_each_index((sites_with_costs + run - 1) / run, /*grain=*/64, [&](std::size_t index) {
    const auto begin = static_cast<Site>(index * run);
    const Site end = std::min(model.site_count - run, begin) + run;
    const bool has_time = is_sparse || watch.seconds() < most_seconds;
    if (is_array && (has_time || !allows_all)) {
      model.unaries.front().dense.visit(
          [&](auto costs) { choose_in_array(costs, model.label_count, begin, end, labels.data()); });
      return;
    }
    for (Site site = begin; site < end && (has_time || !allows_all); ++site) {
      if (has_time || model.unary(site, 0) == infinity<V>) labels[site] = cheapest_label(model, site);
    }
  });
  for (const Site site : model.special_sites()) labels[site] = cheapest_label(model, site);
  return labels;
}

template std::vector<Label> quick_labels(const Model<std::int64_t>&);
template std::vector<Label> quick_labels(const Model<double>&);

}  // namespace mrfcut::detail
