#include "evidence.hpp"

#include <algorithm>

#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr int pixels_to_sample = 4096;

}  // namespace

std::vector<SeedClass> cheapest_classes(const Image& costs) {
  std::vector<SeedClass> classes(costs.pixel_count());
  for (std::size_t pixel = 0; pixel < classes.size(); ++pixel) {
    const std::span own(&costs.samples[pixel * costs.channels], costs.channels);
    classes[pixel] = static_cast<SeedClass>(std::ranges::min_element(own) - own.begin() + 1);
  }
  return classes;
}

Evidence::Evidence(const Scores& scores) : costs_(scores.costs) {
  const float gain = usual_margin / typical_margin();
  // However sure a network is, it may be wrong.
  constexpr float cap = 3 * usual_margin;
  for (float& cost : costs_.samples) cost = std::min(cost * gain, cap);
}

/// A network is far surer of the background than of a small object, so the rarer classes have a say too.
float Evidence::typical_margin() const {
  std::vector<SeedClass> rare = cheapest_classes(costs_);
  std::vector<std::size_t> sizes(class_count() + 1);
  for (const SeedClass own : rare) ++sizes[own];
  const auto commonest = std::ranges::max_element(sizes) - sizes.begin();
  for (SeedClass& own : rare) own = own == commonest ? 0 : 1;
  std::vector<float> own(class_count());
  const auto margin_of = [&](SeedClass group, double share) {
    std::vector<float> margins;
    for (const Site site : pick_sites(rare, group, pixels_to_sample)) {
      std::copy_n(&costs_.samples[site * own.size()], own.size(), own.begin());
      std::ranges::sort(own);
      if (own[1] > own[0]) margins.push_back(own[1] - own[0]);
    }
    return margins.empty() ? infinity<float> : std::max(quantile(margins, share), 1e-20F);
  };
  // Many of the rare ones may be specks of noise, with small margins.
  const float margin = std::min(margin_of(0, 0.5), margin_of(1, 0.8));
  return std::isinf(margin) ? usual_margin : margin;
}

void Evidence::add_colours(const Colours& colours, const Densities& densities, float weight) {
  const auto pixels = static_cast<std::int64_t>(costs_.pixel_count());
  parallel_for(0, pixels, pixels_for_each_task, [&](std::int64_t begin, std::int64_t end) {
    std::vector<float> batch = colours.new_batch();
    std::vector<float> planes(densities.size() * batch_size, cost_of_strange_colour(colours.image.channels));
    for (auto first = static_cast<Site>(begin); first < end; first += batch_size) {
      const auto count = static_cast<int>(std::min<std::int64_t>(batch_size, end - first));
      colours.load(first, count, batch.data());
      for (int index = 0; index < class_count(); ++index) {
        if (densities[index]) densities[index]->costs(batch.data(), count, &planes[index * batch_size]);
      }
      for (int i = 0; i < count; ++i) {
        if (!colours.has_data(first + i)) continue;
        float lowest = infinity<float>;
        for (int index = 0; index < class_count(); ++index)
          lowest = std::min(lowest, planes[index * batch_size + i]);
        float* const costs = &costs_.samples[static_cast<std::size_t>(first + i) * class_count()];
        for (int index = 0; index < class_count(); ++index)
          costs[index] += weight * std::min(planes[index * batch_size + i] - lowest, highest_colour_cost);
      }
    }
  });
}

/// Squared differences grow with the distance at boundaries and in patches, so what is left of them at no
/// distance is noise.
double Evidence::white_noise() const {
  const std::size_t pixels = costs_.pixel_count();
  if (pixels < 3) return 0;
  const std::size_t picks = std::min<std::size_t>(pixels - 2, 4 * pixels_to_sample);
  double sum = 0;
  for (std::size_t pick = 0; pick < picks; ++pick) {
    const auto site = static_cast<Site>(spread(pick, picks, pixels - 2));
    const int first = static_cast<int>(pick % class_count());
    const auto lead = [&](int step) {
      return cost(site + step, first) - cost(site + step, (first + 1) % class_count());
    };
    sum += (lead(1) - lead(0)) * (lead(1) - lead(2));
  }
  return std::max(sum, 0.0) / static_cast<double>(picks);
}

/// Each pixel trades this share of its costs with each neighbour along the axis.
void Evidence::blur(int axis, float share) {
  const std::array extents{costs_.width, costs_.height, costs_.depth};
  std::size_t step = costs_.channels;
  for (int inner = 0; inner < axis; ++inner) step *= extents[inner];
  const std::size_t line = step * extents[axis];
  std::vector<float> moved(line - step);
  for (std::size_t start = 0; start < costs_.samples.size(); start += line) {
    float* const costs = &costs_.samples[start];
    for (std::size_t i = 0; i < moved.size(); ++i) moved[i] = share * (costs[i] - costs[i + step]);
    for (std::size_t i = 0; i < moved.size(); ++i) costs[i] -= moved[i];
    for (std::size_t i = 0; i < moved.size(); ++i) costs[i + step] += moved[i];
  }
}

void Evidence::calm(const std::array<double, 3>& spacing, double strength) {
  constexpr double least_variance = 0.02;
  constexpr double most_variance = 4;
  const int rank = costs_.depth > 1 ? 3 : 2;
  // In a volume, a blur of the same width averages more voxels.
  const double variance = std::min(
      strength * (rank == 2 ? 1 : 0.7) * white_noise() / std::pow(typical_margin(), 2), most_variance);
  if (variance < least_variance) return;
  const double finest = *std::min_element(spacing.begin(), spacing.begin() + rank);
  for (int axis = 0; axis < rank; ++axis) {
    // A pass that trades a quarter adds a variance of a half.
    const double wanted = variance * std::pow(finest / spacing[axis], 2);
    const int passes = static_cast<int>(std::ceil(2 * wanted));
    for (int pass = 0; pass < passes; ++pass) blur(axis, static_cast<float>(wanted / passes / 2));
  }
}

}  // namespace mrfcut::detail::segmentation
