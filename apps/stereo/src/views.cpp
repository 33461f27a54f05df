#include "views.hpp"

#include <algorithm>
#include <cmath>

#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::stereo {
namespace {

constexpr int rows_for_a_thread = 32;

/// In fractions of an image's white level.
struct Range {
  double low;
  double high;
};

/// The range of all but the extreme samples, so that a few hot pixels do not set the scale.
Range usual_range(const Image& left, const Image& right) {
  constexpr std::size_t wanted_samples = 1 << 13;
  constexpr std::size_t samples_per_outlier = 500;
  std::vector<float> values;
  for (const Image* image : {&left, &right}) {
    // This step is prime to 2 and 3, so it meets every channel.
    const std::size_t step = image->samples.size() / wanted_samples / 6 * 6 + 1;
    for (std::size_t index = 0; index < image->samples.size(); index += step) {
      values.push_back(image->samples[index] / image->white);
    }
  }
  const auto ranked = [&](std::size_t rank) {
    std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(rank));
    return double{values[rank]};
  };
  for (const std::size_t outliers : {values.size() / samples_per_outlier, std::size_t{0}}) {
    const Range range{ranked(outliers), ranked(values.size() - 1 - outliers)};
    if (range.low < range.high) return range;
  }
  return {values.front() - 0.5, values.front() + 0.5};
}

View make_view(const Image& image, const Range& range) {
  constexpr double black = 32 * grey_step;
  const double span = range.high - range.low;
  const double gain = span > 0 ? 255 * grey_step / span : 0;
  const double factor = gain / image.white;
  const double offset = black - gain * range.low + 0.5;
  View view{image.width, image.height, image.channels, std::vector<std::int16_t>(image.samples.size())};
  parallel_for(0, view.height, rows_for_a_thread, [&](int first, int end) {
    for (int y = first; y < end; ++y) {
      for (int channel = 0; channel < view.channels; ++channel) {
        const float* in = image.pixel(0, y) + channel;
        std::int16_t* out = &view.samples[view.row_start(channel, y)];
        for (int x = 0; x < view.width; ++x, in += view.channels) {
          out[x] = static_cast<std::int16_t>(std::clamp<double>(*in * factor + offset, 0, brightest_sample));
        }
      }
    }
  });
  return view;
}

void raise_to_difference(const std::int16_t* first, const std::int16_t* second, int count,
                         std::uint8_t* contrasts) {
  for (int x = 0; x < count; ++x) {
    const int steps = std::min((std::abs(first[x] - second[x]) + grey_step / 2) / grey_step, 255);
    contrasts[x] = std::max(contrasts[x], static_cast<std::uint8_t>(steps));
  }
}

}  // namespace

ViewPair make_views(const Image& left, const Image& right) {
  if (left.channels != right.channels || (left.channels != 1 && left.channels != 3)) {
    return make_views(to_grey(left), to_grey(right));
  }
  const Range range = usual_range(left, right);
  return {make_view(left, range), make_view(right, range)};
}

View shrink(const View& view, int factor) {
  View small{(view.width + factor - 1) / factor, (view.height + factor - 1) / factor, view.channels, {}};
  small.samples.reserve(small.pixel_count() * small.channels);
  for (int channel = 0; channel < view.channels; ++channel) {
    for (int top = 0; top < view.height; top += factor) {
      const int rows = std::min(factor, view.height - top);
      for (int left = 0; left < view.width; left += factor) {
        const int columns = std::min(factor, view.width - left);
        std::int64_t sum = 0;
        for (int y = top; y < top + rows; ++y) {
          for (int x = left; x < left + columns; ++x) sum += view.row(channel, y)[x];
        }
        small.samples.push_back(static_cast<std::int16_t>(sum / rows / columns));
      }
    }
  }
  return small;
}

std::vector<std::uint8_t> edge_contrasts(const View& view) {
  std::vector<std::uint8_t> contrasts(2 * view.pixel_count());
  for (int y = 0; y < view.height; ++y) {
    std::uint8_t* along = &contrasts[view.row_start(0, y)];
    std::uint8_t* down = along + view.pixel_count();
    for (int channel = 0; channel < view.channels; ++channel) {
      const std::int16_t* row = view.row(channel, y);
      raise_to_difference(row, row + 1, view.width - 1, along);
      if (y + 1 < view.height) raise_to_difference(row, row + view.width, view.width, down);
    }
  }
  return contrasts;
}

}  // namespace mrfcut::detail::stereo
