#include "views.hpp"

#include <algorithm>
#include <cmath>

#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail::stereo {
namespace {

constexpr int view_rows_for_a_thread = 32;

/// In fractions of an image's white level.
struct Range {
  double low;
  double high;
};

/// The range of all but the extreme samples, so that a few hot pixels do not set the scale.
Range range_of_pair(const Image& left, const Image& right) {
  constexpr std::size_t wanted_samples = 1 << 13;
  std::vector<float> values;
  for (const Image* image : {&left, &right}) {
    // This step is prime to 2 and 3, so it meets every channel.
    const std::size_t step = image->samples.size() / wanted_samples / 6 * 6 + 1;
    for (std::size_t index = 0; index < image->samples.size(); index += step) {
      values.push_back(image->samples[index] / image->white);
    }
  }
  const auto [low, high] = usual_range(std::move(values));
  return low < high ? Range{low, high} : Range{low - 0.5, low + 0.5};
}

View make_view(const Image& image, const Range& range) {
  constexpr double black = 32 * grey_step;
  const double span = range.high - range.low;
  const double gain = span > 0 ? 255 * grey_step / span : 0;
  const double factor = gain / image.white;
  const double offset = black - gain * range.low + 0.5;
  View view{image.width, image.height, image.channels, std::vector<std::int16_t>(image.samples.size())};
  parallel_for(0, view.height, view_rows_for_a_thread, [&](int first, int end) {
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

View mirrored(View view) {
  const auto flip_rows = [&](auto& values) {
    for (auto row = values.begin(); row != values.end(); row += view.width)
      std::reverse(row, row + view.width);
  };
  flip_rows(view.samples);
  flip_rows(view.missing);
  return view;
}

}  // namespace

ViewPair make_views(const Image& left, const Image& right, const Missing& left_missing,
                    const Missing& right_missing) {
  if (!left_missing.empty() || !right_missing.empty()) {
    Image full_left = fill_missing(left, left_missing);
    Image full_right = fill_missing(right, right_missing);
    // A marker may have raised the white level that was guessed for its image.
    if (left.type == right.type) full_left.white = full_right.white = std::min(left.white, right.white);
    ViewPair views = make_views(full_left, full_right);
    views.left.missing = left_missing;
    views.right.missing = right_missing;
    return views;
  }
  if (left.channels != right.channels || (left.channels != 1 && left.channels != 3)) {
    return make_views(to_grey(left), to_grey(right));
  }
  const Range range = range_of_pair(left, right);
  return {make_view(left, range), make_view(right, range)};
}

ViewPair mirrored(const ViewPair& views) { return {mirrored(views.right), mirrored(views.left)}; }

View grey_of(const View& view) {
  if (view.channels == 1) return view;
  const std::size_t pixels = view.pixel_count();
  View grey{view.width, view.height, 1, std::vector<std::int16_t>(pixels), view.missing};
  for (std::size_t p = 0; p < pixels; ++p) {
    grey.samples[p] = static_cast<std::int16_t>(
        (view.samples[p] + view.samples[pixels + p] + view.samples[2 * pixels + p]) / 3);
  }
  return grey;
}

std::array<float, 4> cubic_weights(float fraction) {
  const float rest = 1 - fraction;
  return {-0.5F * fraction * rest * rest, 1 + fraction * fraction * (1.5F * fraction - 2.5F),
          1 + rest * rest * (1.5F * rest - 2.5F), -0.5F * rest * fraction * fraction};
}

View shrink(const View& view, int factor, int shift) {
  View small{(view.width + factor - 1) / factor, (view.height + factor - 1) / factor, view.channels, {}};
  small.samples.reserve(small.pixel_count() * small.channels);
  for (int channel = 0; channel < view.channels; ++channel) {
    for (int top = 0; top < view.height; top += factor) {
      const int rows = std::min(factor, view.height - top);
      for (int left = 0; left < view.width; left += factor) {
        const int columns = std::min(factor, view.width - left);
        std::int64_t sum = 0;
        for (int y = top; y < top + rows; ++y) {
          for (int x = left; x < left + columns; ++x)
            sum += view.row(channel, y)[std::min(x + shift, view.width - 1)];
        }
        small.samples.push_back(static_cast<std::int16_t>(sum / rows / columns));
      }
    }
  }
  if (view.missing.empty()) return small;
  small.missing.resize(small.pixel_count());
  for (int y = 0; y < view.height; ++y) {
    for (int x = 0; x < view.width; ++x)
      small.missing[small.row_start(0, y / factor) + x / factor] |= view.missing[view.row_start(0, y) + x];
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

std::vector<std::int16_t> edge_weights(const View& view, const WeightCurve& curve) {
  std::array<std::int16_t, 256> by_contrast{};
  for (int contrast = 0; contrast < std::ssize(by_contrast); ++contrast) {
    const double weight =
        curve.steep + (curve.flat - curve.steep) / (1 + std::pow(contrast / curve.half_way, 2));
    by_contrast[contrast] = static_cast<std::int16_t>(std::lround(weight));
  }
  const std::vector<std::uint8_t> contrasts = edge_contrasts(view);
  std::vector<std::int16_t> weights(contrasts.size());
  std::ranges::transform(contrasts, weights.begin(),
                         [&](std::uint8_t contrast) { return by_contrast[contrast]; });
  for (std::size_t p = 0; p < view.missing.size(); ++p) {
    if (!view.is_missing(p)) continue;
    const std::size_t down = view.pixel_count() + p;
    weights[p] = weights[down] = 0;
    if (p % view.width > 0) weights[p - 1] = 0;
    if (p / view.width > 0) weights[down - view.width] = 0;
  }
  return weights;
}

}  // namespace mrfcut::detail::stereo
