#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "mrfcut/io/image.hpp"
#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// The cost of neighbouring values a and b: 1 if they differ, |a - b|, or (a - b)^2. `nonlocal` is
/// linear, and also joins each pixel to those whose patches are most alike in a first result.
enum class RestorePrior { potts, linear, quadratic, nonlocal };

/// The cost of giving the value a to a pixel that holds y: (a - y)^2, or |a - y|, which bears outliers.
enum class DataCost { squared, absolute };

/// Each channel minimises the sum of its data costs and of weight * min(prior, cap) between neighbours, all
/// in the image's own units. Every field has a default. Later releases only append fields.
struct RestoreOptions {
  /// If unset, the prior is linear; and if `weight` is unset too, missing pixels are then filled smoothly.
  std::optional<RestorePrior> prior = {};
  /// If unset, it follows from the noise, and RGB is restored as brightness and two differences of colour.
  /// 0 only fills the missing pixels, and leaves the others exactly as they are.
  std::optional<double> weight = {};
  std::optional<double> cap = {};
  DataCost data = DataCost::squared;
  std::optional<double> noise = {};  ///< Its standard deviation in each channel. If unset, it is estimated.
  Neighbours neighbours = Neighbours::axes;  ///< An edge's weight falls with the square of its length.
  /// For the cuts. It may not hold a start.
  Options minimize = {};
  /// Pixels that hold this in every channel are missing. If it is unset, a marker such as -9999 is found.
  std::optional<double> no_data = {};
  /// The mask is 0 at the known pixels, and not at the missing ones.
  bool mask_marks_holes = false;
  /// The size of a voxel along x, y and z, in place of the image's own.
  std::optional<std::array<double, 3>> spacing = {};
  /// What each unit of signal adds to the variance of the noise. If unset, it is estimated. It goes with
  /// squared data costs, and with no `weight`, `cap` or `noise`.
  std::optional<double> gain = {};
};

struct RestoreResult {
  Image image;        ///< With the type, white level, alpha and geometry of the input.
  double noise = 0;   ///< As given or estimated: the root mean square over the channels.
  double weight = 0;  ///< As given or chosen, for the first channel or the brightness.
  double energy = 0;  ///< The sum over the channels, before any smooth filling.
  std::optional<double> lower_bound;
  Summary summary;  ///< Its notes say what was taken for missing, and how the noise was modelled.
  double gain = 0;  ///< Above 0 if the noise grows with the signal: for the first channel where it does.
  std::vector<std::uint8_t> filled = {};  ///< For each pixel, 1 if it was missing. Empty if none was.
  bool mask_looks_inverted = false;       ///< It was used as given all the same.
};

/// Denoises a signal of one row, a picture or a volume, at its full bit depth. Pixels without data are
/// filled: those that are wholly transparent, or hold NaN, infinity or a marker.
RestoreResult restore(const Image& image, const RestoreOptions& options = {});

/// Also fills the pixels where `mask` is 0, whatever they hold.
RestoreResult inpaint(const Image& image, const Image& mask, const RestoreOptions& options = {});

/// Adds Gaussian noise. Integer samples are rounded, and kept within their type and under the white level.
Image add_noise(Image image, double deviation, std::uint64_t seed = 0);

/// The peak signal-to-noise ratio in decibels, with the white level of `truth` as the peak.
double psnr(const Image& image, const Image& truth);

}  // namespace mrfcut
MRFCUT_END_EXPORT
