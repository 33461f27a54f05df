// Small energies that are held in arrays, so that they can be solved both in memory and in regions.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "mrfcut/moves/minimize.hpp"
#include "mrfcut/regions/regions.hpp"
#include "mrfcut/support/errors.hpp"
#include "support/random.hpp"

namespace mrfcut::test {

/// The numbers of a window's sites within a grid.
inline std::vector<std::int64_t> sites_of(const GridWindow& window, const std::vector<std::int64_t>& shape) {
  std::vector<std::int64_t> sites{0};
  for (std::size_t axis = 0; axis < shape.size(); ++axis) {
    if (window.begin[axis] < 0 || window.begin[axis] + window.shape[axis] > shape[axis])
      throw std::logic_error("a window leaves the grid");
    std::vector<std::int64_t> longer;
    for (const std::int64_t site : sites) {
      for (std::int64_t step = 0; step < window.shape[axis]; ++step)
        longer.push_back(site * shape[axis] + window.begin[axis] + step);
    }
    sites = std::move(longer);
  }
  return sites;
}

template <class T>
struct Scene {
  Grid grid;
  Label labels = 2;
  std::vector<T> unary = std::vector<T>(static_cast<std::size_t>(grid.site_count()) * labels);
  std::vector<T> weights = std::vector<T>(grid.offsets().size() * grid.site_count());
  std::vector<T> table = {};  ///< Empty for Potts.

  std::vector<std::int64_t> shape() const { return {grid.shape().begin(), grid.shape().end()}; }
  Pairwise prior(const Costs& of_edges) const {
    return table.empty() ? Pairwise(Potts(), of_edges) : Pairwise(Table(table), of_edges);
  }

  Energy<T> whole() const {
    Energy<T> energy(grid, labels);
    energy.add(Unary(unary));
    energy.add(prior(weights));
    return energy;
  }

  StreamedEnergy streamed() const {
    const auto read_unary = [this](const GridWindow& window) {
      std::vector<T> costs;
      for (const std::int64_t site : sites_of(window, shape()))
        costs.insert(costs.end(), &unary[site * labels], &unary[site * labels] + labels);
      return Costs(costs);
    };
    const auto read_weights = [this](const GridWindow& window) {
      std::vector<T> costs;
      const std::vector<std::int64_t> sites = sites_of(window, shape());
      for (std::size_t offset = 0; offset < grid.offsets().size(); ++offset) {
        for (const std::int64_t site : sites) costs.push_back(weights[offset * grid.site_count() + site]);
      }
      return Costs(costs);
    };
    return {shape(), grid.offsets(), labels, read_unary, {{prior(1), read_weights}}};
  }

  /// Puts each label into its place, and fails for a site that comes twice.
  LabelWriter writer(std::vector<Label>& all) const {
    all.assign(grid.site_count(), -1);
    return [this, &all](const GridWindow& window, std::span<const Label> some) {
      const std::vector<std::int64_t> sites = sites_of(window, shape());
      if (sites.size() != some.size()) throw std::logic_error("a window has the wrong number of labels");
      for (std::size_t index = 0; index < sites.size(); ++index) {
        if (std::exchange(all[sites[index]], some[index]) != -1) throw std::logic_error("a site came twice");
      }
    };
  }

  Result<Sum<T>> solve(const RegionOptions& options) const {
    std::vector<Label> all;
    Result<Sum<T>> result = minimize_in_regions<T>(streamed(), writer(all), options);
    result.labels = std::move(all);
    return result;
  }
};

inline Grid random_grid(Random& random) {
  const bool is_volume = random.one_in(2), has_diagonals = random.one_in(2);
  if (!is_volume)
    return Grid({random.between(1, 40), random.between(1, 40)},
                has_diagonals ? Neighbours::eight : Neighbours::four);
  return Grid({random.between(1, 11), random.between(1, 12), random.between(1, 13)},
              has_diagonals ? Neighbours::twenty_six : Neighbours::six);
}

/// From seeds alone to strong unary costs, with many ties where the numbers are small.
template <class T>
Scene<T> random_scene(Random& random, Label labels = 2) {
  Scene<T> scene{random_grid(random), labels};
  const int heaviest = std::array{1, 3, 100, 50'000, 1'000'000'000}[random.between(0, 4)];
  const auto strongest =
      static_cast<int>(std::min(heaviest * std::array{0.0, 0.5, 2.0, 12.0}[random.between(0, 3)], 1e9));
  const int sites_for_each_seed = std::array{3, 40, 100'000}[random.between(0, 2)];
  const int weights_for_each_gap = std::array{2, 10, 1000}[random.between(0, 2)];
  for (T& weight : scene.weights)
    weight = static_cast<T>(random.one_in(weights_for_each_gap) ? 0 : random.between(1, heaviest));
  for (auto site = scene.unary.begin(); site != scene.unary.end(); site += labels) {
    const bool is_seed = random.one_in(sites_for_each_seed);
    for (Label label = 0; label < labels; ++label)
      site[label] = is_seed ? infinity<T> : static_cast<T>(random.between(-strongest, strongest));
    if (is_seed) site[random.between(0, labels - 1)] = 0;
  }
  return scene;
}

inline std::vector<std::int64_t> random_block(Random& random, const Grid& grid) {
  std::vector<std::int64_t> sides;
  for (const int side : grid.shape())
    sides.push_back(random.between(1, random.one_in(2) ? side + 1 : side / 3 + 1));
  return sides;
}

/// One corridor that winds through all rows and slices, from a seed of one label to a seed of the other. Its
/// narrowest place lies at a share of its length.
inline Scene<int> maze(const std::vector<int>& shape, double narrowest, Label first_label) {
  Scene<int> scene{Grid(shape)};
  const int width = shape.back(), rows = shape[shape.size() - 2], sites = scene.grid.site_count();
  const auto site_at = [&](int step) {
    const int row = step / width, slice = row / rows;
    return (slice * rows + (slice % 2 == 0 ? row % rows : rows - 1 - row % rows)) * width +
           (row % 2 == 0 ? step % width : width - 1 - step % width);
  };
  for (int step = 0; step + 1 < sites; ++step) {
    const int low = std::min(site_at(step), site_at(step + 1)),
              high = std::max(site_at(step), site_at(step + 1));
    for (int offset = 0; offset < scene.grid.rank(); ++offset) {
      if (scene.grid.neighbour(low, offset) == high)
        scene.weights[offset * sites + low] = step == static_cast<int>(narrowest * sites) ? 7 : 9 + step % 5;
    }
  }
  scene.unary[2 * site_at(0) + 1 - first_label] = scene.unary[2 * site_at(sites - 1) + first_label] =
      infinity<int>;
  return scene;
}

template <class T>
void check_against_memory(const Scene<T>& scene, const Result<Sum<T>>& result) {
  const Result<Sum<T>> truth = minimize(scene.whole());
  REQUIRE(result.energy == truth.energy);
  REQUIRE(result.labels == truth.labels);
  CHECK(result.summary.optimal);
}

}  // namespace mrfcut::test
