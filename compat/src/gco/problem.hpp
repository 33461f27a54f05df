#pragma once

#include <map>
#include <optional>
#include <span>

#include "gco/costs.hpp"

namespace mrfcut::compat::gco {

/// The client's energy and labels.
template <class T>
struct Problem {
  using V = Sum<T>;
  using List = typename bridge::GcoOptimizer<T>::List;

  Problem(Site sites, Label labels_for_a_site, T highest);

  Site site_count() const { return static_cast<Site>(labels.size()); }
  bool has_neighbours() const { return grid ? site_count() > 1 : !pairs.empty(); }

  void lay_grid(int width, int height);
  /// Replaces the pairs that came from `lists`, with what those hold now.
  void read_lists();

  V data_energy(std::span<const Label> labelling) const;
  V smooth_energy(std::span<const Label> labelling) const;
  V label_energy(std::span<const Label> labelling) const;
  V energy(std::span<const Label> labelling) const {
    return plus(plus(data_energy(labelling), smooth_energy(labelling)), label_energy(labelling));
  }

  Label label_count;
  T limit;
  std::vector<Label> labels;
  DataCosts<T> data;
  SmoothCosts<T> smooth;
  /// By the labels of each subset, in order. No cost is 0.
  std::map<std::vector<Label>, T> label_costs;

  std::optional<Grid> grid;
  /// Each with its lower site first. A grid's are in the engine's order, with (p, p) for an edge that leaves
  /// it.
  std::vector<SitePair> pairs;
  std::vector<T> weights;
  std::function<List(int)> lists;
  std::size_t listed_pairs = 0;  ///< They come last.
  int rewirings = 0;             ///< How often read_lists() has changed the pairs.
};

}  // namespace mrfcut::compat::gco
