// Checks on the arguments of the functions that take a disparity map.
#pragma once

#include "mrfcut/io/image.hpp"

namespace mrfcut::detail::stereo {

void check_map(const Image& disparity);
void check_size(const Image& image, const char* name, const Image& disparity);

/// A map of zeros, to be stored as floats.
Image float_map(int width, int height, int channels = 1);

}  // namespace mrfcut::detail::stereo
