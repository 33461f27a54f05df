// Noise that grows with the signal. Cells of 4x4 pixels are sorted into bands of brightness. In each band,
// the finest cosine coefficients of the cells with the least coarser detail give the variance, and a line is
// fitted to the bands. Its rival is Gaussian noise clipped at the ends of the range, which also has less
// variance in the dark.
#include "photons.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

namespace mrfcut::detail::restoration {
namespace {

constexpr int side = 4;
constexpr double three_eighths = 0.375;
constexpr double root_of_three_eighths = 0.6123724356957945;
constexpr double huge = std::numeric_limits<double>::infinity();

struct Cell {
  double mean;
  double detail;
  double variance;
};

struct Band {
  double mean;
  double variance;
  double error;  ///< The relative error of the variance, from chance alone.
  double trust;
};

using Samples = std::array<std::array<double, side>, side>;

/// The cosine transform of each row, transposed.
Samples transformed_rows(const Samples& rows) {
  constexpr double outer = 0.6532814824381883;
  constexpr double inner = 0.2705980500730985;
  Samples columns;
  for (int row = 0; row < side; ++row) {
    const auto [a, b, c, d] = rows[row];
    columns[0][row] = (a + b + c + d) / 2;
    columns[1][row] = outer * (a - d) + inner * (b - c);
    columns[2][row] = (a - b - c + d) / 2;
    columns[3][row] = inner * (a - d) - outer * (b - c);
  }
  return columns;
}

Cell cell_of(const Samples& samples) {
  const Samples coefficients = transformed_rows(transformed_rows(samples));
  constexpr int fine_coefficients = 3;
  constexpr int coarser_coefficients = 10;
  Cell cell{coefficients[0][0] / side, 0, 0};
  for (int i = 0; i < side; ++i) {
    for (int j = 0; j < side; ++j) {
      const double energy = coefficients[i][j] * coefficients[i][j];
      if (i + j > side) {
        cell.variance += energy / fine_coefficients;
      } else if (i + j >= 2) {
        cell.detail += energy / coarser_coefficients;
      }
    }
  }
  return cell;
}

/// Those that are whole and not plain, from dark to bright.
std::vector<Cell> measure_cells(const Image& image, int channel, const Slices& slices, const Missing& holes) {
  constexpr std::size_t enough_cells = 1 << 16;
  const std::size_t columns = slices.width / side;
  const std::size_t rows = slices.height / side;
  const std::size_t count = columns * rows * slices.count;
  std::vector<Cell> cells;
  for (std::size_t index = 0; index < count; index += (count / enough_cells) | 1) {
    const std::size_t first =
        slices.index(side * (index % columns), side * (index / columns % rows), index / columns / rows);
    Samples samples;
    bool usable = true;
    bool plain = true;
    for (int y = 0; y < side; ++y) {
      for (int x = 0; x < side; ++x) {
        const std::size_t p = first + slices.index(x, y, 0);
        samples[y][x] = image.samples[p * image.channels + channel];
        usable &= !is_marked(holes, p);
        plain &= samples[y][x] == samples[0][0];
      }
    }
    if (usable && !plain) cells.push_back(cell_of(samples));
  }
  std::ranges::sort(cells, {}, &Cell::mean);
  return cells;
}

Band band_of(std::span<Cell> cells) {
  constexpr double most_trusted_cells = 100;
  const std::size_t calm = cells.size() / 2;
  std::ranges::nth_element(cells, cells.begin() + static_cast<std::ptrdiff_t>(calm), {}, &Cell::detail);
  const double trusted = std::min(static_cast<double>(calm), most_trusted_cells);
  Band band{0, 0, 0.8 / std::sqrt(trusted), trusted};
  double detail = 0;
  for (const Cell& cell : cells.first(calm)) {
    band.mean += cell.mean / static_cast<double>(calm);
    band.variance += cell.variance / static_cast<double>(calm);
    detail += cell.detail / static_cast<double>(calm);
  }
  // Noise has no more energy in the coarser coefficients than in the finest. Edges and texture have.
  if (detail > 2 * band.variance) band.trust *= std::pow(2 * band.variance / detail, 2);
  return band;
}

/// Each is wider than the error in a cell's mean, and they widen as they go. The
/// first spans `first_width` times its noise. `cells` are sorted by their means.
std::vector<Band> group_into_bands(std::vector<Cell> cells, double first_width) {
  constexpr std::size_t fewest_cells = 12;
  constexpr std::size_t most_bands = 64;
  std::vector<Band> bands;
  double variances = 0;
  for (std::size_t first = 0, end = 1; end <= cells.size() && bands.size() < most_bands; ++end) {
    variances += cells[end - 1].variance;
    if (end - first < fewest_cells) continue;
    const double deviation = std::sqrt(variances / static_cast<double>(end - first));
    const double width = bands.empty() ? first_width * deviation
                                       : std::max(deviation / 2, (cells[first].mean - bands[0].mean) / 5);
    if (end < cells.size() && cells[end].mean - cells[first].mean < width) continue;
    const Band band = band_of(std::span(cells).subspan(first, end - first));
    // Hot pixels make cells whose noise far exceeds their brightness.
    const bool is_spiky = !bands.empty() && std::sqrt(band.variance) > 2 * std::sqrt(bands[0].variance) +
                                                                           2.5 * (band.mean - bands[0].mean);
    if (band.variance > 0 && !is_spiky) bands.push_back(band);
    first = end;
    variances = 0;
  }
  return bands;
}

/// The mean size of the logarithm of the ratio between measured and modelled variance.
template <class Model>
double misfit(const std::vector<Band>& bands, const Model& variance_at) {
  constexpr double worst = 2;
  double sum = 0;
  double trust = 0;
  for (const Band& band : bands) {
    const double ratio = variance_at(band.mean) / band.variance;
    sum += band.trust * (ratio > 0 ? std::min(std::abs(std::log(ratio)), worst) : worst);
    trust += band.trust;
  }
  return sum / trust;
}

/// Within a few percent, the variance that is left of Gaussian noise whose clipped mean is `gap` from an end.
double clipped(double variance, double gap) {
  return variance > 0 ? variance * std::tanh(0.88 * gap / std::sqrt(variance)) : 0;
}

double gaussian_misfit(const std::vector<Band>& bands, SampleRange range) {
  double least = huge;
  for (const Band& band : bands) {
    least = std::min(
        {least, misfit(bands, [&](double) { return band.variance; }), misfit(bands, [&](double mean) {
           return clipped(band.variance, mean - range.low) * clipped(band.variance, range.high - mean) /
                  band.variance;
         })});
  }
  return least;
}

/// What a true model's misfit would be. A line may fit a few small bands better than that.
double chance_misfit(const std::vector<Band>& bands) {
  double sum = 0;
  double trust = 0;
  for (const Band& band : bands) {
    sum += 0.8 * band.error * band.trust;
    trust += band.trust;
  }
  return sum / trust;
}

/// `top` is where the camera may saturate.
auto line_model(const PhotonNoise& line, double top) {
  return [=](double mean) { return clipped(line.gain * (mean - line.offset), top - mean); };
}

/// The best of the lines through two bands, or through one with the given gain.
std::optional<PhotonNoise> best_line(const std::vector<Band>& bands, double top, std::optional<double> gain) {
  std::optional<PhotonNoise> best;
  double least = huge;
  const auto try_line = [&](const Band& through, double slope) {
    const double offset = through.mean - through.variance / slope;
    if (!(slope > 0 && offset < bands[0].mean)) return;
    const double error = misfit(bands, line_model({slope, offset, 0}, top));
    if (error >= least) return;
    least = error;
    best = {slope, offset, 0};
  };
  for (std::size_t i = 0; i < bands.size(); ++i) {
    if (gain) try_line(bands[i], *gain);
    for (std::size_t j = 0; j < i && !gain; ++j) {
      if (bands[i].mean > bands[j].mean)
        try_line(bands[i], (bands[i].variance - bands[j].variance) / (bands[i].mean - bands[j].mean));
    }
  }
  return best;
}

/// The deviation of speckle grows as the signal does. A line fits its variance badly, but serves it far
/// better than a constant.
double speckle_misfit(const std::vector<Band>& bands) {
  double least = huge;
  for (const Band& band : bands) {
    if (bands[0].mean > 0)
      least = std::min(
          least, misfit(bands, [&](double mean) { return band.variance * std::pow(mean / band.mean, 2); }));
  }
  return least;
}

struct Fit {
  std::optional<PhotonNoise> model;
  bool is_better = false;  ///< Than Gaussian noise, by any margin.
  double evidence = 0;     ///< Above 0 if the margin is wide.
};

Fit fit_bands(const std::vector<Band>& bands, SampleRange range, double brightness,
              std::optional<double> gain) {
  constexpr std::size_t fewest_bands = 2;
  if (bands.size() < (gain ? 1 : fewest_bands)) return {};
  // Sparse bright spots may all be unusual.
  const double top = bands.back().mean < range.high ? range.high : huge;
  std::optional<PhotonNoise> line = best_line(bands, top, gain);
  if (!line) return {};
  line->deviation = std::sqrt(line->gain * (std::max(brightness, bands[0].mean) - line->offset));
  const double own =
      std::max(chance_misfit(bands), std::min(misfit(bands, line_model(*line, top)), speckle_misfit(bands)));
  const double rival = gaussian_misfit(bands, range);
  double trust = 0;
  for (const Band& band : bands) trust += band.trust;
  // The margin was set so that crops of photographs with Gaussian noise hardly ever pass it.
  return {line, own < rival, rival - 1.8 * own - 0.04 - 1 / std::sqrt(trust)};
}

Fit fit_channel(const Image& image, int channel, const Slices& slices, const Missing& holes,
                const Missing& unusual, std::optional<double> gain) {
  SampleRange range{std::numeric_limits<float>::max(), std::numeric_limits<float>::lowest()};
  double sum = 0;
  double count = 0;
  for (std::size_t p = 0; p < image.pixel_count(); ++p) {
    if (is_marked(unusual, p)) continue;
    const float sample = image.samples[p * image.channels + channel];
    range = {std::min(range.low, sample), std::max(range.high, sample)};
    sum += sample;
    ++count;
  }
  if (count == 0) return {};
  const std::vector<Cell> cells = measure_cells(image, channel, slices, holes);
  // A dark background must be one band, since its means differ by read noise alone. But with a photon or two
  // in each pixel, a band that wide leaves no others.
  const Fit wide = fit_bands(group_into_bands(cells, 1.6), range, sum / count, gain);
  if (wide.evidence > 0) return wide;
  const Fit narrow = fit_bands(group_into_bands(cells, 0.5), range, sum / count, gain);
  return narrow.evidence > 0 || !wide.model ? narrow : wide;
}

}  // namespace

double PhotonNoise::stabilised(double value) const {
  const double photons = (value - offset) / gain;
  // Below no photons it goes on as a straight line, so that no two values become one.
  return photons >= 0 ? 2 * std::sqrt(photons + three_eighths)
                      : 2 * root_of_three_eighths + photons / root_of_three_eighths;
}

double PhotonNoise::unbiased_inverse(double mean) const {
  const double dark = 2 * root_of_three_eighths;
  if (mean <= dark) return offset + gain * (mean - dark) * root_of_three_eighths;
  // The closed form of Makitalo and Foi (2011).
  return offset + gain * (mean * mean / 4 - 0.125 + (dark / 4 + (5 * dark / 8 / mean - 1.375) / mean) / mean);
}

std::vector<std::optional<PhotonNoise>> fit_photon_noise(const Image& image, const Slices& slices,
                                                         const Missing& holes, const Missing& unusual,
                                                         std::optional<double> gain) {
  std::vector<Fit> fits;
  double evidence = 0;
  for (int channel = 0; channel < image.channels; ++channel)
    evidence += fits.emplace_back(fit_channel(image, channel, slices, holes, unusual, gain)).evidence;
  std::vector<std::optional<PhotonNoise>> models;
  models.reserve(fits.size());
  for (const Fit& fit : fits)
    models.push_back(gain || (evidence > 0 && fit.is_better) ? fit.model : std::nullopt);
  return models;
}

}  // namespace mrfcut::detail::restoration
