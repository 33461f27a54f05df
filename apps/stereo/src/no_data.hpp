#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "mrfcut/io/image.hpp"

namespace mrfcut::detail::stereo {

/// For each pixel, 1 if it has no data. It is empty if every pixel has some.
using Missing = std::vector<std::uint8_t>;

/// A pixel has no data if it is 0 in the mask or more than half transparent, if all its channels hold
/// `no_data`, or if any holds NaN, infinity or a marker: one value that lies far outside the range of all
/// others.
Missing find_missing(const Image& image, std::optional<double> no_data = {},
                     const std::optional<Image>& mask = {});

/// Gives each missing pixel the samples of the nearest known one in its row, or in the nearest row that has
/// any. Windows then see a gap as they see the border of the image.
Image fill_missing(Image image, const Missing& missing);

}  // namespace mrfcut::detail::stereo
