// Samples are floats. These keep the further digits of float64 and of wide integers beside them.
#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "formats.hpp"
#include "metadata.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/values.hpp"
#include "numbers.hpp"
#include "pixels.hpp"

namespace mrfcut::detail::io {

bool has_digits(const Image& image) {
  const NdArray& digits = metadata_of(image).values.digits;
  return digits.size() > 0 && digits.size() == image.samples.size() && digits.type() == image.type;
}

void keep_digits(Image& image, const NdArray& numbers) {
  if (numbers.size() != image.samples.size()) return;
  const bool are_rounded = with_type(numbers.type(), [&]<class T>(T) {
    if constexpr (std::numeric_limits<T>::digits > std::numeric_limits<float>::digits) {
      const T* const exact = numbers.values<T>().data();
      for (std::size_t i = 0; i < numbers.size(); ++i) {
        const float sample = image.samples[i];
        if (std::is_integral_v<T> ? std::abs(sample) >= 0x1p24F : static_cast<double>(exact[i]) != sample)
          return true;
      }
    }
    return false;
  });
  if (are_rounded) change_metadata(image, [&](Metadata& metadata) { metadata.values.digits = numbers; });
}

void restore_digits(const Image& image, const NdArray& numbers) {
  if (!has_digits(image) || numbers.type() != image.type || numbers.size() != image.samples.size()) return;
  with_type(image.type, [&]<class T>(T) {
    const T* const exact = metadata_of(image).values.digits.values<T>().data();
    T* const out = numbers.values<T>().data();
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      if (static_cast<float>(exact[i]) == image.samples[i]) out[i] = exact[i];
    }
  });
}

Image without_digits(Image image) {
  if (metadata_of(image).values.digits.size() > 0)
    change_metadata(image, [](Metadata& metadata) { metadata.values.digits = {}; });
  return image;
}

Image read_image_with_digits(const std::filesystem::path& path) {
  InputFile file(path);
  return blame(file.name(), [&] { return read_any_image(file); });
}

double origin_of(const Image& image) {
  if (!has_digits(image)) return 0;
  std::vector<double> some;
  with_type(image.type, [&]<class T>(T) {
    const std::span<const T> exact = metadata_of(image).values.digits.values<T>();
    for (std::size_t i = 0; i < exact.size(); i += exact.size() / 4096 | 1) {
      if (std::abs(image.samples[i]) < 0x1p53F) some.push_back(static_cast<double>(exact[i]));
    }
  });
  if (some.empty()) return 0;
  std::sort(some.begin(), some.end());
  const double middle = some[some.size() / 2];
  const double spread = some[some.size() * 9 / 10] - some[some.size() / 10];
  return spread > 0 && 1024 * spread < std::abs(middle) ? middle : 0;
}

Image less_origin(Image image, double origin) {
  with_type(image.type, [&]<class T>(T) {
    const T* exact = metadata_of(image).values.digits.values<T>().data();
    for (float& sample : image.samples) sample = static_cast<float>(static_cast<double>(*exact++) - origin);
  });
  if (is_integer(image.type)) image.type = NumberType::int64;
  return image;
}

void add_origin(Image& result, double origin, const Image& original) {
  result.type = original.type;
  const NdArray sums({std::ssize(result.samples)}, result.type);
  with_type(result.type, [&]<class T>(T) {
    const T* const exact = metadata_of(original).values.digits.values<T>().data();
    T* const out = sums.values<T>().data();
    for (std::size_t i = 0; i < sums.size(); ++i) {
      float& sample = result.samples[i];
      const bool is_unchanged = sample == static_cast<float>(static_cast<double>(exact[i]) - origin);
      out[i] = is_unchanged ? exact[i] : nearest_number<T>(sample + origin);
      sample = static_cast<float>(out[i]);
    }
  });
  change_metadata(result, [&](Metadata& metadata) { metadata.values.digits = sums; });
}

}  // namespace mrfcut::detail::io
