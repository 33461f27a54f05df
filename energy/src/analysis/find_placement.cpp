// On a grid that is numbered row by row, the ends of most edges differ by one of a few steps. A sample of the
// edges gives these steps, and they give the shape. A wrong guess costs time alone, since every edge is
// checked as it is laid on the grid.
#include "analysis/find_placement.hpp"

#include <array>
#include <numeric>

#include "mrfcut/graph/detail/guess_grid.hpp"

namespace mrfcut::detail {
namespace {

constexpr int placement_samples = 2048;
constexpr Site fewest_sites = 256;
/// A step counts if at least 1 edge in this many takes it.
constexpr int edges_for_each_usual = 64;
constexpr int longest_offset = 3;

/// How many sampled edges take a step, each way.
struct StepCount {
  int forwards = 0;
  int backwards = 0;
};

template <class V>
std::map<Site, StepCount> sample_steps(const Model<V>& model) {
  const std::size_t listed = model.pairwise.empty() ? 0 : model.graph_edges->size();
  const std::size_t edges = listed + model.single_edges.size();
  std::vector<Site> sampled;
  std::array<std::uint16_t, placement_samples> by_remainder{};  // It spares the map most of the rare steps.
  for (std::uint32_t sample = 0; sample < placement_samples && edges > 0; ++sample) {
    // Multiples of the golden ratio keep in step with no row length.
    const auto edge = static_cast<std::size_t>((sample * 0x9E3779B9U) * 0x1p-32 * static_cast<double>(edges));
    const auto ends = [&](const std::vector<Site>& sites) { return SitePair(sites[0], sites[1]); };
    const auto [p, q] =
        edge < listed ? (*model.graph_edges)[edge] : ends(model.single_edges[edge - listed].sites);
    if (p == q) continue;
    sampled.push_back(q - p);
    ++by_remainder[std::abs(q - p) % placement_samples];
  }
  std::map<Site, StepCount> steps;
  for (const Site step : sampled) {
    if (by_remainder[std::abs(step) % placement_samples] * edges_for_each_usual >= placement_samples)
      ++(step > 0 ? steps[step].forwards : steps[-step].backwards);
  }
  std::erase_if(steps, [](const auto& step) {
    return (step.second.forwards + step.second.backwards) * edges_for_each_usual < placement_samples;
  });
  // The edges of a mesh often have a few usual steps too, but many take others.
  std::size_t usual = 0;
  for (const auto& step : steps) usual += step.second.forwards + step.second.backwards;
  if (4 * usual < 3 * sampled.size()) steps.clear();
  return steps;
}

}  // namespace

template <class V>
std::shared_ptr<const Placement> find_placement(const Model<V>& model) {
  if (model.grid) return std::make_shared<const Placement>(Placement{*model.grid, {}});
  if (model.placement || model.site_count < fewest_sites) return model.placement;
  const std::map<Site, StepCount> counts = sample_steps(model);
  std::vector<Site> steps;
  steps.reserve(counts.size());
  for (const auto& step : counts) steps.push_back(step.first);
  std::optional<Grid> grid;
  for (int longest = 1; longest <= longest_offset && !grid && !steps.empty(); ++longest) {
    grid = guess_grid(steps, model.site_count, longest);
  }
  if (!grid) return nullptr;

  // A prior that is not symmetric needs offsets that point the way of the edges.
  std::vector<Offset> offsets = grid->offsets();
  for (std::size_t index = 0; index < steps.size(); ++index) {
    if (counts.at(steps[index]).forwards >= counts.at(steps[index]).backwards) continue;
    for (int& along : offsets[index]) along = -along;
  }
  std::vector<Site> places(grid->site_count() > model.site_count ? model.site_count : 0);
  std::iota(places.begin(), places.end(), 0);
  return std::make_shared<const Placement>(
      Placement{Grid(grid->shape(), std::move(offsets)), std::move(places)});
}

template std::shared_ptr<const Placement> find_placement(const Model<std::int64_t>&);
template std::shared_ptr<const Placement> find_placement(const Model<double>&);

}  // namespace mrfcut::detail
