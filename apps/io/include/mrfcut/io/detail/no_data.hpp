// Which samples of an image are measurements, for all applications.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "mrfcut/io/image.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// For each pixel, 1 if it has no data. It is empty if every pixel has some.
using Missing = std::vector<std::uint8_t>;

struct SampleRange {
  float low;
  float high;
};

/// Whether it is 9999 or the like, an end of a 16-bit type, or beyond any count; with either sign.
bool is_customary_marker(float value);

/// The value that stands for no data: the given one, or else the one that the image's file names.
std::optional<double> no_data_value(const Image& image, std::optional<double> given);

/// A pixel has no data if it is 0 in the mask or more than half transparent, if all its channels hold
/// no_data_value(), or if any holds NaN, infinity or a marker: one value that lies far outside the range of
/// all others. Alpha counts only if it looks like opacity, and not like one more measured channel.
Missing find_missing(const Image& image, std::optional<double> no_data = {},
                     const std::optional<Image>& mask = {});

/// Its two steps. Samples that are no markers lie strictly within the bounds, and here `no_data` has no
/// default.
SampleRange bounds_of_data(const Image& image);
Missing missing_outside(const Image& image, SampleRange bounds, std::optional<double> no_data,
                        const std::optional<Image>& mask = {});

/// Gives each missing pixel the samples of the nearest known one in its row, or in the nearest row or slice
/// that has any. Windows then see a gap as they see the border of the image.
Image fill_missing(Image image, const Missing& missing);

/// The range of `some` samples, without one in 500 at each end, so that a few hot pixels set no scale. If the
/// rest are all equal, it is their whole range. There must be at least one, and no NaN.
SampleRange usual_range(std::vector<float> some);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
