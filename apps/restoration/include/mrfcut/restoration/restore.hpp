#pragma once

#include <cstdint>
#include <optional>

#include "mrfcut/io/image.hpp"
#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"

namespace mrfcut {

/// The cost of neighbouring values a and b: 1 if they differ, |a - b|, or (a - b)^2.
enum class RestorePrior { potts, linear, quadratic };

/// The cost of giving the value a to a pixel that holds y: (a - y)^2, or |a - y|, which bears outliers.
enum class DataCost { squared, absolute };

/// Each channel minimises the sum of its data costs and of weight * min(prior, cap) between neighbours, all
/// in the image's own units. Every field has a default. Later releases only append fields.
struct RestoreOptions {
  /// If unset, the prior is linear; and if `weight` is unset too, missing pixels are then filled smoothly.
  std::optional<RestorePrior> prior = {};
  /// If unset, it follows from the noise, and RGB is restored as brightness and two differences of colour.
  std::optional<double> weight = {};
  std::optional<double> cap = {};
  DataCost data = DataCost::squared;
  std::optional<double> noise = {};  ///< Its standard deviation in each channel. If unset, it is estimated.
  Neighbours neighbours = Neighbours::axes;  ///< An edge's weight falls with the square of its length.
  /// For the cuts. It may not hold a start.
  Options minimize = {};
};

struct RestoreResult {
  Image image;        ///< With the type, white level, alpha and geometry of the input.
  double noise = 0;   ///< As given or estimated: the root mean square over the channels.
  double weight = 0;  ///< As given or chosen, for the first channel or the brightness.
  double energy = 0;  ///< The sum over the channels, before any smooth filling.
  std::optional<double> lower_bound;
  Summary summary;
};

/// Denoises a picture or a volume, at its full bit depth.
RestoreResult restore(const Image& image, const RestoreOptions& options = {});

/// Also fills the pixels where `mask` is 0, whatever they hold.
RestoreResult inpaint(const Image& image, const Image& mask, const RestoreOptions& options = {});

/// Adds Gaussian noise. Integer samples are rounded, and kept within their type and under the white level.
Image add_noise(Image image, double deviation, std::uint64_t seed = 0);

/// The peak signal-to-noise ratio in decibels, with the white level of `truth` as the peak.
double psnr(const Image& image, const Image& truth);

}  // namespace mrfcut
