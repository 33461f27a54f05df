#include <algorithm>

#include "formats.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/io/detail/stored_array.hpp"
#include "mrfcut/support/detail/machine.hpp"
#include "paths.hpp"
#include "survey.hpp"

namespace mrfcut::detail::io {
namespace {

void hold_whole(StoredImage& stored, Image image, const std::string& name) {
  const Shape shape{image.depth, image.height, image.width, image.channels};
  stored.header = std::make_shared<Image>(std::move(image));
  stored.samples =
      StoredArray(stored.header->samples.data(), stored.header, shape, NumberType::float32, name);
}

}  // namespace

Allowance::Allowance(std::size_t budget)
    : bytes_(std::min({budget / 2, static_cast<std::size_t>(usable_bytes() / 4), std::size_t{1} << 30})) {}

bool Allowance::admits(double count) const {
  constexpr double bytes_while_read = 16;
  return count * bytes_while_read <= static_cast<double>(bytes_left());
}

void StoredImage::align(const Image& image, std::string_view name) {
  if (!header->samples.empty()) {
    if (std::optional<Image> moved = realigned(*header, image, name))
      hold_whole(*this, std::move(*moved), std::string(name));
    return;
  }
  const Turn turn = turn_onto(*header, image, name);
  if (turn == Turn{}) return;
  header = std::make_shared<Image>(turned_like(*header, turn, image));
  // A turn counts from x, and a view from z.
  ArrayView& view = samples.view;
  const auto old = view.axes;
  for (int axis = 0; axis < 3; ++axis) {
    view.axes[2 - axis] = old[2 - turn.from[axis]];
    if (!turn.flips[turn.from[axis]]) continue;
    for (ArrayView::Stride& part : view.axes[2 - axis]) {
      view.origin += (part.length - 1) * part.step;
      part.step = -part.step;
    }
  }
}

Image StoredImage::read(const GridWindow& window) const {
  const GridWindow box = with_three_axes(window);
  Image image({box.shape.begin(), box.shape.end()}, header->channels);
  image.type = header->type;
  samples.read_floats(with_last_axis(box, image.channels), image.samples.data());
  return image;
}

StoredImage open_image(const std::filesystem::path& path, Allowance& allowance) {
  return blame(printable(path.string()), [&] {
    Survey survey(path, allowance);
    InputFile file(path);
    StoredImage stored{std::make_shared<Image>(read_image_and_array(file, nullptr, &survey)),
                       {survey.source, survey.view},
                       survey.stamp};
    if (survey.is_read_whole()) {
      hold_whole(stored, read_image(path), file.name());
      allowance.take((stored.header->samples.size() + stored.header->alpha.size()) * sizeof(float));
    }
    return stored;
  });
}

std::optional<Image> peek_image(const std::filesystem::path& path) {
  if (!is_plain_file(path)) return std::nullopt;
  try {
    Survey survey(path, Allowance(0));
    InputFile file(path);
    return read_image_and_array(file, nullptr, &survey);
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace mrfcut::detail::io
