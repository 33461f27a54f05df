#include "mrfcut/energy/detail/analysis/pair_list.hpp"

#include <numeric>

#include "mrfcut/support/detail/lists.hpp"
#include "mrfcut/support/errors.hpp"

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
PairList<V>::PairList(const Model<V>& model, StopPoints stop) : model_(&model) {
  collect(stop);
  if (pairs_.size() >= std::size_t{1} << 32)
    throw TooLarge("these moves take fewer than 2^32 terms on two sites");
  if (model.plain_grid_term() == nullptr || has_parallel_offsets(*model.grid)) merge_repeats(stop);
  all_on_grid_ =
      model.grid && std::ranges::none_of(pairs_, [](const Pair& pair) { return pair.offset == off_grid; });
}

template <class V>
void PairList<V>::collect(StopPoints& stop) {
  const Model<V>& model = *model_;
  const auto add_table = [&](Site p, Site q, Source source, int index) {
    stop.pass();
    const bool flipped = model.grid && offset_between(*model.grid, q, p) != off_grid;
    if (flipped) std::swap(p, q);
    pairs_.push_back({p, q, model.grid ? offset_between(*model.grid, p, q) : off_grid});
    factors_.push_back({1, index, source, flipped});
  };
  pairs_.reserve(model.pairwise.size() * model.edge_slots() + model.single_edges.size());
  factors_.reserve(pairs_.capacity());
  for (int term = 0; term < std::ssize(model.pairwise); ++term) {
    model.for_each_edge([&](std::size_t edge, Site p, Site q) {
      stop.pass();
      if (model.is_edited(p, q)) return;
      pairs_.push_back({p, q, model.grid ? static_cast<int>(edge / model.site_count) : off_grid});
      factors_.push_back({model.pairwise[term].weight(edge), term, Source::pairwise, false});
    });
  }
  for (int edge = 0; edge < std::ssize(model.single_edges); ++edge) {
    const std::vector<Site>& sites = model.single_edges[edge].sites;
    if (!model.is_edited(sites[0], sites[1])) add_table(sites[0], sites[1], Source::single_edge, edge);
  }
  for (const auto& [sites, table] : model.edited_pairs) {
    add_table(sites.first, sites.second, Source::edit, static_cast<int>(edits_.size()));
    edits_.push_back(table.data());
  }
}

template <class V>
void PairList<V>::merge_repeats(StopPoints& stop) {
  // The higher site of an entry, and its number.
  using Entry = std::pair<Site, std::uint32_t>;
  Lists<Entry> by_lower_site;
  by_lower_site.assign(model_->site_count, [&](const auto& add) {
    for (std::uint32_t entry = 0; entry < pairs_.size(); ++entry) {
      stop.pass();
      const auto [lower, higher] = std::minmax(pairs_[entry].p, pairs_[entry].q);
      add(lower, Entry{higher, entry});
    }
  });

  std::vector<Pair> pairs;
  std::vector<Factor> factors;
  pairs.reserve(pairs_.size());
  factors.reserve(pairs_.size());
  std::vector<Entry> entries;
  for (Site site = 0; site < model_->site_count; ++site) {
    entries.assign(by_lower_site[site].begin(), by_lower_site[site].end());
    std::ranges::sort(entries);
    for (std::size_t rank = 0; rank < entries.size(); ++rank) {
      stop.pass();
      const std::uint32_t entry = entries[rank].second;
      const bool repeats = rank > 0 && entries[rank - 1].first == entries[rank].first;
      if (repeats && first_factor_.empty()) {
        first_factor_.resize(pairs.size());
        std::iota(first_factor_.begin(), first_factor_.end(), 0);
      } else if (!repeats) {
        pairs.push_back(pairs_[entry]);
        if (!first_factor_.empty()) first_factor_.push_back(factors.size());
      }
      factors.push_back(factors_[entry]);
      factors.back().flipped ^= pairs_[entry].p != pairs.back().p;
    }
  }
  if (!first_factor_.empty()) first_factor_.push_back(factors.size());
  pairs_ = std::move(pairs);
  factors_ = std::move(factors);
}

template class PairList<std::int64_t>;
template class PairList<double>;

}  // namespace mrfcut::detail
