#include "axes.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "metadata.hpp"
#include "mrfcut/io/detail/channels.hpp"
#include "numbers.hpp"

namespace mrfcut::detail::io {
namespace {

using AxisRole = FileAxis::Role;

/// From 1, or 0 for a name that is not listed.
std::size_t rank_among(std::string_view names, char name) { return names.find(name) + 1; }

/// The places of a file's axes, in the order in which an image holds them. Channels have the order of a NIfTI
/// series, whatever the format.
std::vector<int> image_order(const FileAxes& axes) {
  std::vector<int> order(axes.size());
  std::iota(order.begin(), order.end(), 0);
  const auto key = [&](int at) { return std::pair(axes[at].role, rank_among("CTS", axes[at].name)); };
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return key(a) < key(b); });
  return order;
}

template <class Chosen>
std::int64_t length_where(const FileAxes& axes, const Chosen& chosen) {
  double length = 1;
  for (const FileAxis& axis : axes) length *= chosen(axis) ? static_cast<double>(axis.length) : 1;
  return static_cast<std::int64_t>(std::min(length, 0x1p62));
}

}  // namespace

FileAxes with_roles(FileAxes axes) {
  const auto claim = [](const FileAxis& axis) { return std::pair(rank_among("TZ", axis.name), axis.length); };
  FileAxis* slices = nullptr;
  for (FileAxis& axis : axes) {
    axis.role = axis.name == 'Y' ? AxisRole::row : axis.name == 'X' ? AxisRole::column : AxisRole::channel;
    if (axis.length == 1 || rank_among("YXCS", axis.name) != 0) continue;
    if (slices == nullptr || claim(axis) >= claim(*slices)) slices = &axis;
  }
  if (slices != nullptr) slices->role = AxisRole::slice;
  return axes;
}

double sample_count(const FileAxes& axes) {
  double count = 1;
  for (const FileAxis& axis : axes) count *= static_cast<double>(axis.length);
  return count;
}

std::int64_t length_of(const FileAxes& axes, char name) {
  return length_where(axes, [name](const FileAxis& axis) { return axis.name == name; });
}

std::int64_t length_of(const FileAxes& axes, FileAxis::Role role) {
  return length_where(axes, [role](const FileAxis& axis) { return axis.role == role; });
}

Layout folded(const FileAxes& axes) {
  return {length_of(axes, AxisRole::column), length_of(axes, AxisRole::row), length_of(axes, AxisRole::slice),
          length_of(axes, AxisRole::channel)};
}

FileAxes sorted_by_name(FileAxes axes, std::string_view names) {
  std::stable_sort(axes.begin(), axes.end(), [names](const FileAxis& a, const FileAxis& b) {
    return rank_among(names, a.name) < rank_among(names, b.name);
  });
  return axes;
}

FileAxes axes_of(const Image& image) {
  FileAxes axes = metadata_of(image).axes;
  const Layout layout = folded(axes);
  if (axes.empty() || layout.width != image.width || layout.height != image.height ||
      layout.depth != image.depth) {
    axes = {{'Y', image.height, AxisRole::row}, {'X', image.width, AxisRole::column}};
    if (image.depth > 1) axes.insert(axes.begin(), {'Z', image.depth, AxisRole::slice});
  }
  if (length_of(axes, AxisRole::channel) != image.channels) {
    std::erase_if(axes, [](const FileAxis& axis) { return axis.role == AxisRole::channel; });
    if (image.channels > 1) axes.push_back({'S', image.channels});
  }
  return axes;
}

NdArray to_image_order(const NdArray& numbers, const FileAxes& axes) {
  std::vector<std::int64_t> shape;
  for (const FileAxis& axis : axes) shape.push_back(axis.length);
  return transposed(numbers, shape, image_order(axes));
}

NdArray to_file_order(const NdArray& numbers, const FileAxes& axes) {
  std::vector<std::int64_t> shape;
  std::vector<int> file_order(axes.size());
  for (const int at : image_order(axes)) {
    file_order[at] = static_cast<int>(shape.size());
    shape.push_back(axes[at].length);
  }
  return transposed(numbers, shape, file_order);
}

ArrayView image_view(const FileAxes& axes) {
  Shape shape;
  for (const FileAxis& axis : axes) shape.push_back(axis.length);
  const ArrayView stored = plain_view(shape);
  ArrayView view;
  view.axes.resize(4);
  for (const int at : image_order(axes)) {
    if (shape[at] > 1) view.axes[static_cast<int>(axes[at].role)].push_back(stored.axes[at][0]);
  }
  return view;
}

std::int64_t colour_samples(const Image& image, const FileAxes& axes) {
  return metadata_of(image).values.grey_samples ? 0 : length_of(axes, 'S');
}

bool has_colours(const Image& image) {
  return image.channels == 3 && colour_samples(image, axes_of(image)) == 3;
}

std::optional<Image> with_time_like(const Image& companion, const Image& image) {
  const FileAxes own = axes_of(companion);
  const std::int64_t times = length_of(own, 'T');
  if (times == 1 || times != length_of(axes_of(image), 'T') || companion.depth == image.depth ||
      !companion.alpha.empty())
    return std::nullopt;
  FileAxes axes = own;
  for (FileAxis& axis : axes) {
    if (axis.name == 'T') axis.role = image.depth > 1 ? AxisRole::slice : AxisRole::channel;
  }
  const Layout layout = folded(axes);
  if (layout.depth != image.depth) return std::nullopt;
  require_consistent(companion);
  const NdArray numbers = to_image_order(
      to_file_order(to_numbers(companion, NumberType::float32, companion.white, false), own), axes);
  Image result = without_digits(companion);
  std::ranges::copy(numbers.values<float>(), result.samples.begin());
  result.depth = image.depth;
  result.channels = static_cast<int>(layout.channels);
  std::erase_if(axes, [](const FileAxis& axis) { return axis.name == 'Z' && axis.length == 1; });
  change_metadata(result, [&](Metadata& metadata) { metadata.axes = axes; });
  return result;
}

NdArray as_stored_array(const Image& image) {
  const FileAxes axes = axes_of(image);
  const auto is_guessed = [](const FileAxis& axis) { return axis.name == 'Q' && axis.length > 1; };
  if (std::count_if(axes.begin(), axes.end(), is_guessed) < 2 || !image.alpha.empty()) return as_array(image);
  std::vector<std::int64_t> shape;
  for (const FileAxis& axis : axes) shape.push_back(axis.length);
  return reshaped(to_file_order(as_array(image), axes), shape);
}

}  // namespace mrfcut::detail::io
