#include "planes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace mrfcut::detail::restoration {
namespace {

/// Orthogonal rows, whole so that integers stay exact, and their lengths.
constexpr std::array<std::array<int, 3>, 3> mixtures{{{1, 1, 1}, {1, 0, -1}, {1, -2, 1}}};
constexpr std::array<double, 3> mixture_lengths{1.7320508075688772, 1.4142135623730951, 2.449489742783178};

/// `value(p)` is a whole number if `whole`.
template <class Value>
Plane quantise(std::size_t count, const Missing& holes, bool whole, double steps, const Value& value) {
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (std::size_t p = 0; p < count; ++p) {
    if (is_marked(holes, p)) continue;
    low = std::min(low, value(p));
    high = std::max(high, value(p));
  }
  const double finest = low == high ? 1 : (high - low) / steps;
  Plane plane{std::vector<int>(count, missing), 0, low, whole ? std::ceil(finest) : finest};
  const auto level = [&](double number) { return static_cast<int>(std::lrint((number - low) / plane.unit)); };
  plane.highest = level(high);
  for (std::size_t p = 0; p < count; ++p) {
    if (!is_marked(holes, p)) plane.levels[p] = level(value(p));
  }
  return plane;
}

}  // namespace

std::vector<Plane> split_planes(const Image& image, const Missing& holes, bool mix, double steps) {
  // A mixture may span four times the range of a channel.
  if (mix) steps *= 4;
  std::vector<Plane> planes;
  for (int channel = 0; channel < image.channels; ++channel) {
    planes.push_back(quantise(image.pixel_count(), holes, is_integer(image.type), steps, [&](std::size_t p) {
      const float* pixel = &image.samples[p * image.channels];
      if (!mix) return double{pixel[channel]};
      const auto& row = mixtures[channel];
      return row[0] * double{pixel[0]} + row[1] * double{pixel[1]} + row[2] * double{pixel[2]};
    }));
    if (!mix) continue;
    planes.back().origin /= mixture_lengths[channel];
    planes.back().unit /= mixture_lengths[channel];
  }
  return planes;
}

Image join_planes(const std::vector<Plane>& planes, Image image, bool mixed) {
  for (std::size_t p = 0; p < image.pixel_count(); ++p) {
    const auto value = [&](int k) { return planes[k].origin + planes[k].unit * planes[k].levels[p]; };
    for (int channel = 0; channel < image.channels; ++channel) {
      double sample = mixed ? 0 : value(channel);
      for (int k = 0; mixed && k < 3; ++k) sample += value(k) * mixtures[k][channel] / mixture_lengths[k];
      image.samples[p * image.channels + channel] = representable(sample, image);
    }
  }
  return image;
}

float representable(double value, const Image& image) {
  constexpr double largest = std::numeric_limits<float>::max();
  const auto within = [&](double low, double high) {
    return static_cast<float>(std::clamp(std::rint(value), low, high));
  };
  switch (image.type) {
    case NumberType::uint8:
      return within(0, 255);
    case NumberType::int8:
      return within(-128, 127);
    case NumberType::uint16:
      return within(0, 65535);
    case NumberType::int16:
      return within(-32768, 32767);
    case NumberType::uint32:
    case NumberType::uint64:
      return within(0, largest);
    case NumberType::int32:
    case NumberType::int64:
      return within(-largest, largest);
    default:
      return static_cast<float>(std::clamp(value, -largest, largest));
  }
}

}  // namespace mrfcut::detail::restoration
