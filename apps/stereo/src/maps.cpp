#include "maps.hpp"

#include <fmt/format.h>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::stereo {

void check_map(const Image& disparity) {
  if (disparity.channels != 1 || disparity.depth != 1 ||
      disparity.samples.size() != disparity.pixel_count()) {
    throw InvalidInput("a disparity map is a flat image of one channel");
  }
}

void check_size(const Image& image, const char* name, const Image& disparity) {
  if (image.shape() != disparity.shape()) {
    throw InvalidInput(
        fmt::format("{} is {}, but the disparity map is {}", name, image.size_text(), disparity.size_text()));
  }
  if (image.channels < 1 || image.samples.size() != image.pixel_count() * image.channels)
    throw InvalidInput(fmt::format("{} is malformed", name));
}

Image float_map(int width, int height, int channels) {
  Image map({height, width}, channels);
  map.type = NumberType::float32;
  return map;
}

}  // namespace mrfcut::detail::stereo
