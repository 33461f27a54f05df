#include "mrfcut/io/image.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/io/detail/channels.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"
#include "pixels.hpp"

namespace mrfcut {

Image::Image(const std::vector<int>& shape, int channel_count) : channels(channel_count) {
  if (shape.size() != 2 && shape.size() != 3) {
    throw InvalidInput(fmt::format("an image has 2 or 3 axes, not {}", shape.size()));
  }
  width = shape.back();
  height = shape[shape.size() - 2];
  depth = shape.size() == 3 ? shape.front() : 1;
  if (std::min({width, height, depth, channels}) < 1) {
    throw InvalidInput(fmt::format("an image of {} with {} channels is empty", size_text(), channels));
  }
  const double pixels = static_cast<double>(width) * height * depth;
  if (pixels > std::numeric_limits<Site>::max()) {
    throw TooLarge(fmt::format("an image of {} is over the limit of 2^31 - 1 pixels", size_text()));
  }
  detail::require_memory(pixels * channels * sizeof(float), "the image");
  samples.reserve(pixel_count() * channels);
  detail::prefer_huge_pages(samples.data(), samples.capacity() * sizeof(float));
  samples.resize(pixel_count() * channels);
}

std::vector<int> Image::shape() const {
  return depth > 1 ? std::vector{depth, height, width} : std::vector{height, width};
}

std::string Image::size_text() const {
  return depth == 1 ? fmt::format("{}x{}", width, height) : fmt::format("{}x{}x{}", width, height, depth);
}

Image blank_like(const Image& model, int channels) {
  Image image(model.shape(), channels);
  detail::io::place_like(image, model);
  return image;
}

Image to_grey(Image image) {
  if (image.channels == 1) return image;
  const int channels = image.channels;
  const bool in_colour = detail::io::has_colours(image);
  for (std::size_t p = 0; p < image.pixel_count(); ++p) {
    const float* in = &image.samples[p * channels];
    if (std::equal(in + 1, in + channels, in)) {
      image.samples[p] = in[0];
    } else if (in_colour) {
      image.samples[p] = 0.299F * in[0] + 0.587F * in[1] + 0.114F * in[2];
    } else {
      image.samples[p] = static_cast<float>(std::accumulate(in, in + channels, 0.0) / channels);
    }
  }
  image.samples.resize(image.pixel_count());
  image.samples.shrink_to_fit();
  image.channels = 1;
  return image;
}

void require_finite(const Image& image, const std::string& name) {
  const auto bad = std::ranges::find_if(image.samples, [](float sample) { return !std::isfinite(sample); });
  if (bad == image.samples.end()) return;
  throw InvalidInput(fmt::format("{}: the pixel at {} is {}", name,
                                 detail::io::pixel_text(image, bad - image.samples.begin()),
                                 std::isnan(*bad) ? "NaN" : "infinite"));
}

}  // namespace mrfcut
