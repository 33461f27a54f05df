// Noise is measured by the Haar transform of cells of 2x2 pixels. Detail shows far more in a cell's two
// slopes than in its twist, while Gaussian noise is the same in all three, and independent. So the twists of
// the blocks with the gentlest slopes give the noise, with no bias from having chosen them.
#include "noise.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <random>

#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/restoration/restore.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::restoration {
namespace {

constexpr int block_side = 8;

/// Sums of squared coefficients over the whole cells of a block.
struct Block {
  int cells = 0;
  int clipped = 0;    ///< Pixels at the lowest or the highest level.
  double levels = 0;  ///< Their plain sum.
  double slopes = 0;
  double twists = 0;

  void add(const std::array<int, 4>& cell, int lowest, int highest) {
    if (std::ranges::min(cell) == missing) return;
    const auto square = [](double sum) { return sum * sum / 4; };
    ++cells;
    levels += cell[0] + cell[1] + cell[2] + cell[3];
    slopes += square(cell[0] + cell[1] - cell[2] - cell[3]) + square(cell[0] - cell[1] + cell[2] - cell[3]);
    twists += square(cell[0] - cell[1] - cell[2] + cell[3]);
    for (const int level : cell) clipped += level == lowest || level == highest ? 1 : 0;
  }
};

/// Those that have a whole cell.
std::vector<Block> measure_blocks(const Plane& plane, const Slices& slices, const Missing& ignored) {
  const auto level = [&](std::size_t p) { return is_marked(ignored, p) ? missing : plane.levels[p]; };
  int lowest = plane.highest;
  int highest = 0;
  for (std::size_t p = 0; p < plane.levels.size(); ++p) {
    if (level(p) == missing) continue;
    lowest = std::min(lowest, level(p));
    highest = std::max(highest, level(p));
  }
  const int columns = (slices.width + block_side - 1) / block_side;
  std::vector<Block> blocks;
  for (int slice = 0; slice < slices.count; ++slice) {
    for (int y = 0; y + 1 < slices.height; y += 2) {
      if (y % block_side == 0) blocks.resize(blocks.size() + columns);
      for (int x = 0; x + 1 < slices.width; x += 2) {
        const auto at = [&](int right, int down) { return level(slices.index(x + right, y + down, slice)); };
        blocks[blocks.size() - columns + x / block_side].add({at(0, 0), at(1, 0), at(0, 1), at(1, 1)}, lowest,
                                                             highest);
      }
    }
  }
  std::erase_if(blocks, [](const Block& block) { return block.cells == 0; });
  return blocks;
}

double noise_in(std::vector<Block> blocks) {
  // Clipping hides noise, and so does a plain border. But a picture that is mostly plain has none.
  const auto hides_noise = [](const Block& block) {
    return 2 * block.clipped > block.cells || block.slopes + block.twists == 0;
  };
  if (std::ranges::count_if(blocks, hides_noise) < std::ssize(blocks) * 3 / 4)
    std::erase_if(blocks, hides_noise);
  std::ranges::stable_sort(blocks, {}, [](const Block& block) { return block.slopes / block.cells; });
  constexpr int wanted_cells = 512;
  double twists = 0;
  double cells = 0;
  for (std::size_t index = 0; index <= blocks.size() / (cells < wanted_cells ? 2 : 4); ++index) {
    twists += blocks[index].twists;
    cells += blocks[index].cells;
  }
  return std::sqrt(twists / cells);
}

}  // namespace

PlaneStatistics measure_plane(const Plane& plane, const Slices& slices, const Missing& ignored) {
  std::vector<Block> blocks = measure_blocks(plane, slices, ignored);
  if (blocks.empty()) return {0, 0};
  double slopes = 0;
  double cells = 0;
  for (const Block& block : blocks) {
    slopes += block.slopes;
    cells += block.cells;
  }
  return {plane.unit * noise_in(std::move(blocks)), plane.unit * std::sqrt(slopes / (2 * cells))};
}

PlaneStatistics measure_stabilised(const Plane& plane, const Plane& brightness, const Slices& slices,
                                   double noise) {
  const std::vector<Block> blocks = measure_blocks(plane, slices, {});
  const std::vector<Block> lit = measure_blocks(brightness, slices, {});
  const double variance = std::pow(noise / plane.unit, 2);
  // Shares of noise are averaged, and not variances, so that a few strong edges do not outweigh the rest.
  const auto noise_share = [&](double mean_square) { return variance / std::max(mean_square, variance); };
  double total = 0;
  double in_slopes = 0;
  double in_twists = 0;
  for (std::size_t index = 0; index < blocks.size(); ++index) {
    const Block& block = blocks[index];
    const double photons =
        std::pow(brightness.origin + brightness.unit * lit[index].levels / (4 * block.cells), 2);
    total += photons;
    in_slopes += photons * noise_share(block.slopes / (2 * block.cells));
    in_twists += photons * noise_share(block.twists / block.cells);
  }
  if (total == 0) return {noise, noise, noise};
  return {noise, noise * std::sqrt(total / in_slopes), noise * std::sqrt(total / in_twists)};
}

}  // namespace mrfcut::detail::restoration

namespace mrfcut {

using namespace detail::restoration;

Image add_noise(Image image, double deviation, std::uint64_t seed) {
  if (!(deviation >= 0) || std::isinf(deviation))
    throw InvalidInput(fmt::format("the noise to add must be 0 or more, not {}", deviation));
  // Box and Muller's method: std::normal_distribution differs between standard libraries.
  std::mt19937_64 engine(seed);
  const auto uniform = [&] { return (static_cast<double>(engine() >> 11) + 1) * 0x1p-53; };
  for (float& sample : image.samples) {
    const double radius = deviation * std::sqrt(-2 * std::log(uniform()));
    const double noisy = sample + radius * std::cos(2 * std::numbers::pi * uniform());
    const bool clips = is_integer(image.type) && sample <= image.white;
    sample = representable(clips ? std::min<double>(noisy, image.white) : noisy, image);
  }
  return image;
}

double psnr(const Image& image, const Image& truth) {
  if (const auto turned = detail::io::realigned(truth, image, "the truth")) return psnr(image, *turned);
  if (image.shape() != truth.shape() || image.samples.size() != truth.samples.size()) {
    throw InvalidInput(fmt::format("the truth is {} with {} channels, but the image is {} with {}",
                                   truth.size_text(), truth.channels, image.size_text(), image.channels));
  }
  // An 8-bit truth may be compared with a 16-bit image, but the white level of floats is only a guess.
  const double gain =
      is_integer(image.type) && is_integer(truth.type) ? double{truth.white} / image.white : 1;
  double sum = 0;
  for (std::size_t index = 0; index < truth.samples.size(); ++index) {
    const double error = gain * image.samples[index] - truth.samples[index];
    sum += error * error;
  }
  return 10 * std::log10(double{truth.white} * truth.white * static_cast<double>(truth.samples.size()) / sum);
}

}  // namespace mrfcut
