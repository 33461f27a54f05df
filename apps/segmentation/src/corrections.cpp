// The region that a corrective seed mends. Without it, the cheapest way to obey a click in a wrong region is
// a hole of the click's own size.
#include "geodesic.hpp"
#include "nearness.hpp"

namespace mrfcut::detail::segmentation {
namespace {

/// How far a correction reaches, in the units of step_costs(), where crossing the image costs 2.
constexpr float least_reach = 0.3F;
constexpr float most_reach = 1;

/// The median distance to the cells that are sources, of which there must be one.
float median_distance(std::span<const float> distances, std::span<const float> sources) {
  std::vector<float> chosen;
  for (std::size_t cell = 0; cell < sources.size(); ++cell) {
    if (sources[cell] == 0) chosen.push_back(distances[cell]);
  }
  return quantile(chosen, 0.5);
}

}  // namespace

void Nearness::for_cells_around(int cell, const std::function<void(int)>& visit) const {
  constexpr int pixels_around = 6;
  const int reach = std::max((pixels_around + step_ - 1) / step_, 2);
  const std::array place{cell % cells_[0], cell / cells_[0] % cells_[1], cell / cells_[0] / cells_[1]};
  const auto first = [&](int axis) { return std::max(place[axis] - reach, 0); };
  const auto end = [&](int axis) { return std::min(place[axis] + reach + 1, cells_[axis]); };
  for (int z = first(2); z < end(2); ++z) {
    for (int y = first(1); y < end(1); ++y) {
      for (int x = first(0); x < end(0); ++x) visit((z * cells_[1] + y) * cells_[0] + x);
    }
  }
}

std::vector<int> Nearness::contested_cells(std::span<const Outlook> rim, std::span<const SeedClass> classes,
                                           SeedClass own) const {
  std::vector<float> votes(costs_.front().size());
  for (const Outlook& outlook : rim) {
    if (classes[outlook.seed] == own) votes[cell_of(outlook.seed)] += outlook.vote();
  }
  std::vector<int> contested;
  for (int cell = 0; cell < std::ssize(votes); ++cell) {
    if (votes[cell] <= 0) continue;
    float sum = 0;
    for_cells_around(cell, [&](int near) { sum += votes[near]; });
    if (sum > 0) contested.push_back(cell);
  }
  return contested;
}

std::vector<float> Nearness::region_around(const Image& image, std::span<const int> cells,
                                           std::span<const SeedClass> seeds,
                                           std::span<const SeedClass> classes, SeedClass own) const {
  const Grid grid = cell_grid();
  // Texture would use up a path's reach, so only changes beyond the usual one count.
  std::vector<float> steps = step_costs(grid, means_, image);
  steps = step_costs(grid, means_, image, quantile(steps, 0.5));
  const auto spread_from = [&](std::vector<float> distances) {
    spread_distances(grid, steps, std::vector<float>(distances.size()), distances);
    return distances;
  };
  const auto is_rival = [own](SeedClass other) { return other != own; };
  std::vector<float> own_cells = sources(classes, std::not_fn(is_rival));
  std::vector to_clicks(own_cells.size(), infinity<float>);
  std::vector<float> beyond_reach = to_clicks;
  for (const int cell : cells) {
    to_clicks[cell] = 0;
    for_cells_around(cell, [&](int near) { own_cells[near] = infinity<float>; });
  }
  to_clicks = spread_from(std::move(to_clicks));
  const std::vector<float> to_own = spread_from(std::move(own_cells));
  const std::vector<float> to_rivals = spread_from(sources(seeds, is_rival));

  // A click falls about the middle of an error, so the way to the rest of its class tells the error's size.
  // Yet half of what the other classes hold is taken to be right.
  const float farthest = std::min(median_distance(to_clicks, sources(classes, is_rival)), most_reach);
  for (const int cell : cells)
    beyond_reach[cell] = -std::min(std::max(2 * to_own[cell], least_reach), farthest);
  beyond_reach = spread_from(std::move(beyond_reach));

  std::vector<float> shares(to_own.size());
  for (std::size_t cell = 0; cell < shares.size(); ++cell) {
    const float left = std::min(-beyond_reach[cell], to_rivals[cell] - to_clicks[cell]);
    if (left > 0) shares[cell] = left / (left + to_clicks[cell]);
  }
  for (const int cell : cells) shares[cell] = 1;
  return shares;
}

bool Nearness::correct(const Image& image, std::span<const Outlook> rim, std::span<const SeedClass> seeds,
                       std::span<const SeedClass> classes, float strength) {
  bool changed = false;
  for (int index = 0; index < std::ssize(costs_); ++index) {
    const auto own = static_cast<SeedClass>(index + 1);
    std::vector<int> cells = contested_cells(rim, classes, own);
    if (has_corrections()) std::erase_if(cells, [&](int cell) { return favours_[index][cell] >= strength; });
    if (cells.empty()) continue;
    const std::vector<float> shares = region_around(image, cells, seeds, classes, own);
    favours_.resize(costs_.size(), std::vector<float>(shares.size()));
    for (int other = 0; other < std::ssize(costs_); ++other) {
      for (std::size_t cell = 0; cell < shares.size(); ++cell) {
        // An earlier correction for another class went too far here, and is taken back.
        float& favour = favours_[other][cell];
        const float changed_favour = other == index     ? std::max(strength * shares[cell], favour)
                                     : shares[cell] > 0 ? 0
                                                        : favour;
        costs_[other][cell] -= changed_favour - favour;
        favour = changed_favour;
      }
    }
    changed = true;
  }
  return changed;
}

}  // namespace mrfcut::detail::segmentation
