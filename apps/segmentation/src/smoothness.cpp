#include "smoothness.hpp"

#include <numeric>

#include "mrfcut/graph/detail/grid_rows.hpp"

namespace mrfcut::detail::segmentation {
namespace {

constexpr double most_smoothness_for_colours = 50;
constexpr double least_smoothness_for_scores = 0.5;
constexpr double most_smoothness = 1000;
constexpr std::size_t pixels_to_probe = 4096;

/// The index of the class that is cheapest over a pixel and its neighbours in the slice.
int likely_class(const Image& image, std::span<const std::int16_t> costs, std::span<const SeedClass> seeds,
                 Site site, std::vector<int>& sums) {
  if (seeds[site] != no_class) return seeds[site] - 1;
  const int x = site % image.width;
  const int y = site / image.width % image.height;
  std::ranges::fill(sums, 0);
  for (int down = y > 0 ? -1 : 0; down <= (y + 1 < image.height ? 1 : 0); ++down) {
    for (int right = x > 0 ? -1 : 0; right <= (x + 1 < image.width ? 1 : 0); ++right) {
      const std::size_t near = site + down * image.width + right;
      for (std::size_t label = 0; seeds[near] == no_class && label < sums.size(); ++label)
        sums[label] += costs[near * sums.size() + label];
    }
  }
  return static_cast<int>(sums.end() - std::ranges::min_element(sums)) - 1;
}

/// How the colours of one class vary: over all of it, and from one pixel to the next.
struct Variation {
  double ratio() const {
    const double mean_square = std::inner_product(sums.begin(), sums.end(), sums.begin(), 0.0) / count;
    // The constant keeps a class that is exactly flat from dividing by zero.
    return (squares - mean_square) / (steps / 2 + count * 0.1);
  }

  std::vector<double> sums;
  double squares = 0;
  double steps = 0;
  double count = 0;
};

/// The squared difference from the pixel of a preview to its true neighbour, if both lie on the scale.
std::optional<float> true_step(const Colours& colours, Site site, int axis) {
  const Image& image = colours.image;
  const Place& crop = colours.original->crop;
  const int row = site / image.width;
  std::vector<float> pair(2 * image.channels);
  if (!colours.original->read_pair(
          {crop[0] + site % image.width, crop[1] + row % image.height, crop[2] + row / image.height}, axis,
          pair.data()))
    return std::nullopt;
  float sum = 0;
  for (int channel = 0; channel < image.channels; ++channel) {
    const float near = colours.scaled(pair[channel]);
    const float far = colours.scaled(pair[image.channels + channel]);
    if (!ColourScale::covers(near) || !ColourScale::covers(far)) return std::nullopt;
    sum += (near - far) * (near - far);
  }
  return sum;
}

/// The mean scores within each class, and the class that comes second there.
struct MeanScores {
  MeanScores(const Evidence& scores, std::span<const SeedClass> classes)
      : means(scores.class_count(), std::vector<double>(scores.class_count())), sizes(means.size()) {
    for (Site site = 0; site < std::ssize(classes); ++site) {
      ++sizes[classes[site] - 1];
      for (int index = 0; index < std::ssize(means); ++index)
        means[classes[site] - 1][index] += scores.cost(site, index);
    }
    for (int own = 0; own < std::ssize(means); ++own) {
      int rival = own == 0 ? 1 : 0;
      for (int index = 0; index < std::ssize(means); ++index) {
        if (index != own && means[own][index] < means[own][rival]) rival = index;
      }
      rivals.push_back(rival);
      for (double& mean : means[own]) mean /= std::max(sizes[own], 1.0);
    }
  }

  std::vector<std::vector<double>> means;
  std::vector<double> sizes;
  std::vector<int> rivals;
};

/// The pull of the noise on a square of this side, for each unit of the square's edge.
double noise_in_squares(const Evidence& scores, const MeanScores& usual, std::span<const SeedClass> classes,
                        int side) {
  constexpr std::size_t squares = 512;
  const Image& image = scores.costs();
  const int width = std::min(side, image.width);
  const int height = std::min(side, image.height);
  double total = 0;
  for (std::size_t pick = 0; pick < squares; ++pick) {
    const auto place = static_cast<int>(spread(pick, squares, classes.size()));
    const auto corner =
        static_cast<Site>(image.index(std::min(place % image.width, image.width - width),
                                      std::min(place / image.width % image.height, image.height - height),
                                      place / image.width / image.height));
    const int own = classes[corner] - 1;
    const int rival = usual.rivals[own];
    double sum = 0;
    for (int y = 0; y < height; ++y) {
      for (Site site = corner + y * image.width; site < corner + y * image.width + width; ++site) {
        const std::vector<double>& mean = usual.means[classes[site] - 1];
        sum += scores.cost(site, rival) - scores.cost(site, own) - (mean[rival] - mean[own]);
      }
    }
    total += sum * sum;
  }
  return std::sqrt(total / squares / (width * height));
}

double noise_of(const Evidence& scores, const MeanScores& usual, std::span<const SeedClass> classes) {
  constexpr int widest_square = 8;
  double noise = 0;
  for (int side = 1; side <= widest_square; side *= 2)
    noise = std::max(noise, noise_in_squares(scores, usual, classes, side));
  return noise;
}

/// What it takes to remove the specks that this noise makes.
double smoothness_against(double noise) { return least_smoothness_for_scores + noise * noise / usual_margin; }

}  // namespace

double first_smoothness_for_scores(const Evidence& scores) {
  const std::vector<SeedClass> classes = cheapest_classes(scores.costs());
  return std::min<double>(smoothness_against(noise_of(scores, MeanScores(scores, classes), classes)),
                          0.75 * usual_margin);
}

double smoothness_for_colours(const Colours& colours, const Costs& costs, std::span<const SeedClass> seeds,
                              int class_count) {
  constexpr double fewest_pixels = 16;
  const Image& image = colours.image;
  std::vector<Variation> variations(class_count, {std::vector<double>(image.channels)});
  std::vector<int> sums(class_count);
  const auto counts = [&](Site site) {
    for (int channel = 0; channel < image.channels; ++channel) {
      if (!ColourScale::covers(colours.at(site, channel))) return false;
    }
    return colours.has_data(site);
  };
  const std::size_t picks = std::min(pixels_to_probe, image.pixel_count());
  for (std::size_t pick = 0; pick < picks; ++pick) {
    const auto site = static_cast<Site>(spread(pick, picks, image.pixel_count()));
    const Site next = site + (pick % 2 == 0 ? 1 : image.width);
    if (next >= std::ssize(seeds) || !counts(site)) continue;
    std::optional<float> step;
    if (colours.original != nullptr) {
      step = true_step(colours, site, static_cast<int>(pick % 2));
    } else if (counts(next)) {
      step = colours.squared_difference(site, next);
    }
    if (!step) continue;
    Variation& variation = variations[likely_class(image, std::get<0>(costs.view()), seeds, site, sums)];
    ++variation.count;
    variation.steps += *step;
    for (int channel = 0; channel < image.channels; ++channel) {
      const double colour = colours.at(site, channel);
      variation.sums[channel] += colour;
      variation.squares += colour * colour;
    }
  }
  std::vector<double> ratios{1};
  for (const Variation& variation : variations) {
    if (variation.count >= fewest_pixels) ratios.push_back(variation.ratio());
  }
  std::ranges::sort(ratios, std::greater());
  // Among several classes, one that is mixed does not make a photo.
  const double ratio = ratios[ratios.size() > 3 ? 1 : 0];
  // The ratio is 1 to 2 in scans, and above 6 in photos.
  return std::clamp(std::pow(ratio, 3) / 5, least_smoothness, most_smoothness_for_colours);
}

std::vector<Outline> outlines_of(const Colours& colours, const Boundary& boundary,
                                 std::span<const SeedClass> classes, int class_count) {
  const Grid& grid = boundary.grid();
  std::vector<Outline> outlines(class_count);
  for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
    for (int row = 0; row < row_count(grid); ++row) {
      const EdgeRun run = edge_run(grid, row, offset);
      for (Site site = run.begin; site < run.end; ++site) {
        if (classes[site] == classes[site + run.step]) continue;
        const double cost = boundary.strength(offset) * boundary.likeness(colours, site, site + run.step);
        for (const Site end : {site, site + run.step}) {
          outlines[classes[end] - 1].cost += cost;
          outlines[classes[end] - 1].flat_cost += boundary.strength(offset);
        }
      }
    }
  }
  return outlines;
}

double smoothness_for_scores(const Colours& colours, const Boundary& boundary, const Evidence& scores,
                             std::span<const SeedClass> classes) {
  const MeanScores usual(scores, classes);
  const std::vector<Outline> outlines = outlines_of(colours, boundary, classes, scores.class_count());
  const auto largest = std::ranges::max_element(usual.sizes) - usual.sizes.begin();
  double evidence = 0;
  double frailest = infinity<double>;  // The smoothness at which the first class would vanish.
  Outline all;
  for (int own = 0; own < std::ssize(outlines); ++own) {
    if (own == largest || outlines[own].cost == 0) continue;
    const double lead = usual.sizes[own] * (usual.means[own][usual.rivals[own]] - usual.means[own][own]);
    evidence += lead;
    frailest = std::min(frailest, lead / outlines[own].cost);
    all.cost += outlines[own].cost;
    all.flat_cost += outlines[own].flat_cost;
  }
  if (all.cost == 0) return boundary.smoothness();
  constexpr double share_of_noise = 0.2;
  constexpr double share_of_evidence = 0.33;
  const double noise = noise_of(scores, usual, classes);
  // Errors in patches are told from objects by their lack of edges, so the better the boundary follows the
  // image's edges, the more it may cost elsewhere.
  const double patchiness = noise > 0 ? std::max(1 - std::sqrt(scores.white_noise()) / noise, 0.0) : 1;
  const double wanted =
      share_of_noise * (usual_margin + noise) * std::pow(all.flat_cost / all.cost, patchiness);
  const double bearable =
      std::min(share_of_evidence * evidence / all.cost, std::max(frailest / 2, smoothness_against(noise)));
  return std::clamp(std::min(wanted, bearable), least_smoothness_for_scores, most_smoothness);
}

}  // namespace mrfcut::detail::segmentation
