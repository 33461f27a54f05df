#include "mrfcut/energy/detail/analysis/pair_list.hpp"

#include <numeric>

namespace mrfcut::detail {
namespace {

constexpr int off_grid = -1;

}  // namespace

int offset_between(const Grid& grid, Site p, Site q) {
  for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
    if (grid.neighbour(p, offset) == q) return offset;
  }
  return off_grid;
}

template <class V>
PairList<V>::PairList(const Model<V>& model) : model_(&model) {
  collect();
  if (model.plain_grid_term() == nullptr || has_parallel_offsets(*model.grid)) merge_repeats();
  all_on_grid_ =
      model.grid && std::ranges::none_of(pairs_, [](const Pair& pair) { return pair.offset == off_grid; });
}

template <class V>
void PairList<V>::collect() {
  const Model<V>& model = *model_;
  const auto is_edited = [&](Site p, Site q) {
    return !model.edited_pairs.empty() && model.edited_pairs.contains(std::minmax(p, q));
  };
  const auto add_table = [&](Site p, Site q, Source source, int index) {
    const bool flipped = model.grid && offset_between(*model.grid, q, p) != off_grid;
    if (flipped) std::swap(p, q);
    pairs_.push_back({p, q, model.grid ? offset_between(*model.grid, p, q) : off_grid});
    factors_.push_back({1, index, source, flipped});
  };
  pairs_.reserve(model.pairwise.size() * model.edge_slots() + model.single_edges.size());
  factors_.reserve(pairs_.capacity());
  for (int term = 0; term < std::ssize(model.pairwise); ++term) {
    model.for_each_edge([&](std::size_t edge, Site p, Site q) {
      if (is_edited(p, q)) return;
      pairs_.push_back({p, q, model.grid ? static_cast<int>(edge / model.site_count) : off_grid});
      factors_.push_back({model.pairwise[term].weight(edge), term, Source::pairwise, false});
    });
  }
  for (int edge = 0; edge < std::ssize(model.single_edges); ++edge) {
    const std::vector<Site>& sites = model.single_edges[edge].sites;
    if (!is_edited(sites[0], sites[1])) add_table(sites[0], sites[1], Source::single_edge, edge);
  }
  for (const auto& [sites, table] : model.edited_pairs) {
    add_table(sites.first, sites.second, Source::edit, static_cast<int>(edits_.size()));
    edits_.push_back(table.data());
  }
}

template <class V>
void PairList<V>::merge_repeats() {
  const auto key = [&](std::size_t entry) { return SitePair(std::minmax(pairs_[entry].p, pairs_[entry].q)); };
  std::vector<std::size_t> order(pairs_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, key);

  std::vector<Pair> pairs;
  std::vector<Factor> factors;
  for (std::size_t rank = 0; rank < order.size(); ++rank) {
    const std::size_t entry = order[rank];
    if (rank == 0 || key(order[rank - 1]) != key(entry)) {
      pairs.push_back(pairs_[entry]);
      first_factor_.push_back(rank);
    }
    factors.push_back(factors_[entry]);
    factors.back().flipped ^= pairs_[entry].p != pairs.back().p;
  }
  first_factor_.push_back(factors.size());
  if (pairs.size() == factors.size()) first_factor_ = {};
  pairs_ = std::move(pairs);
  factors_ = std::move(factors);
}

template class PairList<std::int64_t>;
template class PairList<double>;

}  // namespace mrfcut::detail
