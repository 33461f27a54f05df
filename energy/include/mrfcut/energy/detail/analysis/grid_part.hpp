// An energy as a grid, and the few terms beyond it.
//
// A mask is a grid with empty places. Periodic borders are a grid plus the edges that wrap around. All terms
// on the same two sites lie together, on the grid or in the rest, since it is their sum that must be
// submodular.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/support/detail/large_vector.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

inline constexpr Site no_site = -1;

/// The `Edge` terms that lie on the grid, at most one on each of its edges.
template <class V>
struct EdgeTables {
  /// For each edge of the grid, or empty. They all have the element type of `example`.
  Buffer<const void*> values;
  Buffer<std::uint8_t> transposed;
  CostArray<V> example;
  CostRange<V> range;

  V cost(std::size_t edge, Label a, Label b, std::size_t labels) const {
    if (values.empty() || values[edge] == nullptr) return 0;
    const std::size_t entry = transposed[edge] != 0 ? b * labels + a : a * labels + b;
    return example.visit([&]<class T>(std::span<const T>) {
      return widen_cost<V>(static_cast<const T*>(values[edge])[entry]);
    });
  }
};

/// The terms on two sites or more that are not on the grid, as a model of just the sites that they touch.
template <class V>
struct Rest {
  Model<V> model;
  std::vector<Site> places;  ///< Of its sites, rising.

  std::vector<Label> labels_from(std::span<const Label> at_places) const {
    std::vector<Label> labels(places.size());
    std::ranges::transform(places, labels.begin(), [&](Site place) { return at_places[place]; });
    return labels;
  }
};

/// Unary and label costs are read from the model. An edge is numbered as in `Grid`: offset x places + place.
template <class V>
class GridPart {
 public:
  /// Null if the sites form no grid, or one that cannot be used. In the second case `why_not` gives the
  /// reason.
  static std::unique_ptr<const GridPart> of(const Model<V>& model, std::string& why_not);

  GridPart(const Model<V>& full_model, std::shared_ptr<const Placement> placement);

  const Model<V>& model;
  const Grid& grid;
  /// What each offset adds to a place's number; 0 for one that is too long to have edges.
  const std::vector<Site> steps;
  /// The model's, with their weights for the edges of the grid. An edge that is absent has weight 0.
  std::vector<PairwiseTerm<V>> priors;
  EdgeTables<V> tables;
  std::optional<Rest<V>> rest;

  int offsets() const { return static_cast<int>(steps.size()); }
  Site places() const { return grid.site_count(); }
  Site longest_step() const;

  const std::shared_ptr<const Placement>& placement() const { return placement_; }
  bool has_empty_places() const { return !sites_.empty(); }
  Site place_of(Site site) const { return sites_.empty() ? site : placement_->places[site]; }
  /// Null if there is no empty place.
  const Site* places_of_sites() const { return sites_.empty() ? nullptr : placement_->places.data(); }
  /// no_site for an empty place.
  Site site_at(Site place) const { return sites_.empty() ? place : sites_[place]; }
  /// The first site at this place or a later one.
  Site first_site_from(Site place) const;
  /// From a label for each place to one for each site, in place, and back.
  void places_to_sites(std::vector<Label>& labels) const;
  std::vector<Label> sites_to_places(std::vector<Label> labels) const;

  /// Whether some cost depends on an edge by more than its weight.
  bool varies_by_edge() const { return !tables.values.empty() || model.has_prior_of_sites(); }
  /// Of an edge that stays within the grid.
  V edge_cost(int offset, Site place, Label a, Label b) const {
    const std::size_t edge = static_cast<std::size_t>(offset) * places() + place;
    V sum = tables.cost(edge, a, b, model.label_count);
    for (const PairwiseTerm<V>& prior : priors) {
      const V weight = prior.weight(edge);
      if (weight != 0)
        sum =
            add_costs(sum, weigh(weight, prior.prior(site_at(place), site_at(place + steps[offset]), a, b)));
    }
    return sum;
  }

  /// Calls `use(cost)`, where `cost(place, a, b)` is edge_cost() for one offset. It is quicker for the usual
  /// terms.
  template <class Use>
  void with_edge_costs(int offset, const Use& use) const {
    const std::size_t first = static_cast<std::size_t>(offset) * places();
    if (priors.empty() && !tables.values.empty()) {
      tables.example.visit([&]<class T>(std::span<const T>) {
        use([values = &tables.values[first], transposed = &tables.transposed[first],
             labels = std::ptrdiff_t{model.label_count}](Site place, Label a, Label b) {
          const auto* table = static_cast<const T*>(values[place]);
          return table == nullptr
                     ? 0
                     : widen_cost<V>(table[transposed[place] != 0 ? b * labels + a : a * labels + b]);
        });
      });
    } else if (priors.size() == 1 && priors.front().unchecked && tables.values.empty()) {
      const PairwiseTerm<V>& term = priors.front();
      term.weights.visit([&](auto weights) {
        use([&term, weights = weights.data() + (weights.size() == 1 ? 0 : first),
             stride = weights.size() == 1 ? 0 : 1, step = steps[offset],
             sites = sites_.empty() ? nullptr : sites_.data()](Site place, Label a, Label b) {
          const V weight = widen_cost<V>(weights[stride * place]);
          if (weight == 0) return weight;
          const Site p = sites == nullptr ? place : sites[place];
          const Site q = sites == nullptr ? place + step : sites[place + step];
          const V prior = term.unchecked(p, q, a, b);
          return weigh(weight,
                       prior >= -term.limit && prior <= term.limit ? prior : term.function(p, q, a, b));
        });
      });
    } else {
      use([&](Site place, Label a, Label b) { return edge_cost(offset, place, a, b); });
    }
  }

  /// Calls `visit(offset, run)` for the edges that start in the rows begin <= row < end.
  template <class Visit>
  void for_each_run(int begin, int end, const Visit& visit) const {
    for (int offset = 0; offset < offsets(); ++offset) {
      for (int row = begin; row < end; ++row) visit(offset, edge_run(grid, row, offset));
    }
  }

 private:
  std::shared_ptr<const Placement> placement_;
  LargeVector<Site> sites_;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
