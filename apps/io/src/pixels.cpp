#include "pixels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::int64_t most_channels = 65535;

/// Copies `count` runs of `run` numbers, which start `in_step` and `out_step` apart.
template <class In, class Out, class Convert>
void copy_runs(const In* in, std::size_t in_step, Out* out, std::size_t out_step, std::size_t count,
               std::size_t run, Convert convert) {
  if (in_step == out_step && run == in_step) run *= std::exchange(count, 1);
  for (std::size_t i = 0; i < count; ++i) {
    std::transform(in + i * in_step, in + i * in_step + run, out + i * out_step, convert);
  }
}

/// Stores every `step`-th run of an array, from number `first` on.
void store(const std::vector<float>& values, std::size_t run, double scale, NdArray& numbers,
           std::size_t first) {
  with_type(numbers.type(), [&]<class T>(T) {
    const auto convert = [scale](float value) { return nearest_number<T>(value * scale); };
    copy_runs(values.data(), run, numbers.values<T>().data() + first, numbers.shape().back(),
              values.size() / run, run, convert);
  });
}

void load(const NdArray& numbers, std::size_t step, std::size_t first, std::size_t run,
          std::vector<float>& values) {
  load_floats(bytes_of(numbers).data() + first * size_of(numbers.type()), numbers.type(), step, run, values);
}

std::string sides_text(const Layout& layout) {
  return fmt::format("{}x{}{}", layout.width, layout.height,
                     layout.depth == 1 ? "" : fmt::format("x{}", layout.depth));
}

}  // namespace

void load_floats(const void* numbers, NumberType type, std::size_t step, std::size_t run,
                 std::span<float> values) {
  with_type(type, [&]<class T>(T) {
    copy_runs(static_cast<const T*>(numbers), step, values.data(), run, values.size() / run, run,
              [](T value) { return static_cast<float>(value); });
  });
}

void apply_scale(std::span<float> samples, std::pair<double, double> scale) {
  for (float& sample : samples) sample = static_cast<float>(sample * scale.first + scale.second);
}

double Layout::sample_count() const {
  return static_cast<double>(width) * static_cast<double>(height) * static_cast<double>(depth) *
         static_cast<double>(channels);
}

void Layout::check_sides() const {
  const std::string size = sides_text(*this);
  if (std::min({width, height, depth, channels}) < 1) {
    throw InvalidInput(fmt::format("the image is empty: its size is {}, with {} channels", size, channels));
  }
  if (channels > most_channels) {
    throw TooLarge(fmt::format("{} channels are over the limit of {}", channels, most_channels));
  }
  if (std::max({width, height, depth}) > std::numeric_limits<int>::max()) {
    throw TooLarge(fmt::format("an image of {} is over the limit of 2^31 - 1 pixels a side", size));
  }
}

std::vector<std::int64_t> Layout::checked_shape() const {
  check_sides();
  const std::string size = sides_text(*this);
  if (sample_count() / static_cast<double>(channels) > std::numeric_limits<int>::max()) {
    throw TooLarge(fmt::format("an image of {} is over the limit of 2^31 - 1 pixels", size));
  }
  require_memory(sample_count() * (sizeof(float) + 1), ("an image of " + size).c_str());
  return {depth, height, width, channels};
}

void require_consistent(const Image& image) {
  const bool has_pixels = std::min({image.width, image.height, image.depth, image.channels}) > 0;
  if (!has_pixels || image.samples.size() != image.pixel_count() * image.channels ||
      (!image.alpha.empty() && image.alpha.size() != image.pixel_count())) {
    throw InvalidInput(fmt::format("an image of {} with {} channels cannot have {} samples and {} of alpha",
                                   image.size_text(), image.channels, image.samples.size(),
                                   image.alpha.size()));
  }
  if (!std::isfinite(image.white) || image.white <= 0) throw InvalidInput("the white level must be above 0");
}

std::string pixel_text(const Image& image, std::size_t sample) {
  const std::size_t pixel = sample / image.channels;
  const std::size_t row = pixel / image.width;
  const std::string slice = image.depth > 1 ? fmt::format(",{}", row / image.height) : "";
  return fmt::format("{},{}{}", pixel % image.width, row % image.height, slice);
}

float fitting_white(const Image& image) {
  float largest = 0;
  for (const float sample : image.samples) {
    if (std::isfinite(sample)) largest = std::max(largest, std::abs(sample));
  }
  // Noise and ringing carry floats somewhat past white.
  const bool whole = is_integer(image.type);
  if (!whole && largest <= 4) return 1;
  for (const float white : {255.0F, 65535.0F}) {
    if (largest <= (whole ? white : 2 * white)) return white;
  }
  return largest;
}

Image to_image(const NdArray& numbers, const Layout& layout, std::optional<float> white) {
  const std::vector<std::int64_t> shape = layout.checked_shape();
  Image image({shape.begin(), shape.end() - 1},
              static_cast<int>(layout.channels) - (layout.has_alpha ? 1 : 0));
  image.type = numbers.type();
  load(numbers, layout.channels, 0, image.channels, image.samples);
  if (!white && image.type == NumberType::uint8) white = 255;
  if (!white && image.type == NumberType::uint16) white = 65535;
  image.white = white ? *white : fitting_white(image);
  keep_digits(image, numbers);
  if (layout.has_alpha) {
    image.alpha.resize(image.pixel_count());
    load(numbers, layout.channels, image.channels, 1, image.alpha);
    // Floats may hold alpha from 0 to 1 beside colours on another scale.
    const bool is_fraction = !is_integer(image.type) && std::ranges::max(image.alpha) <= 1;
    const float opaque = is_fraction ? 1 : image.white;
    for (float& alpha : image.alpha) alpha = alpha > 0 ? std::min(alpha / opaque, 1.0F) : 0;
  }
  return image;
}

NdArray to_numbers(const Image& image, NumberType type, float white, bool with_alpha) {
  with_alpha = with_alpha && !image.alpha.empty();
  NdArray numbers({image.depth, image.height, image.width, image.channels + (with_alpha ? 1 : 0)}, type);
  store(image.samples, image.channels, static_cast<double>(white) / image.white, numbers, 0);
  if (with_alpha) store(image.alpha, 1, white, numbers, image.channels);
  if (white == image.white) restore_digits(image, numbers);
  return numbers;
}

int picture_white(const Image& image) { return image.white <= 255 ? 255 : 65535; }

NdArray to_picture(const Image& image, int white, bool with_alpha) {
  NdArray numbers = to_numbers(image, white <= 255 ? NumberType::uint8 : NumberType::uint16,
                               static_cast<float>(white), with_alpha);
  if (std::endian::native != std::endian::big && white > 255)
    reverse_bytes(numbers.data(), numbers.size(), 2);
  return numbers;
}

Image without_needless_colour(Image image) {
  if (image.channels != 3) return image;
  for (std::size_t i = 0; i < image.samples.size(); i += 3) {
    if (image.samples[i] != image.samples[i + 1] || image.samples[i] != image.samples[i + 2]) return image;
  }
  return to_grey(std::move(image));
}

}  // namespace mrfcut::detail::io
