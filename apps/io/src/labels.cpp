#include "mrfcut/io/labels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <numeric>

#include "formats.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/io/detail/window_writer.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"
#include "paths.hpp"
#include "pixels.hpp"
#include "survey.hpp"

namespace mrfcut::detail::io {
namespace {

enum class Format { npy, text, csv, uai_result, image, unknown };

constexpr Label most_grey_levels = 65536;

Format format_of(const std::filesystem::path& path) {
  const std::string extension = format_extension(path);
  if (extension == ".npy") return Format::npy;
  if (extension == ".txt" || extension == ".sol") return Format::text;
  if (extension == ".csv") return Format::csv;
  if (extension == ".mpe" || extension == ".map") return Format::uai_result;
  for (const char* lossless : {".png", ".pgm", ".pnm", ".pfm", ".tif", ".tiff", ".nii"}) {
    if (extension == lossless) return Format::image;
  }
  // A device, such as /dev/null, has no extension.
  return extension.empty() && is_stream(path) ? Format::npy : Format::unknown;
}

std::vector<std::int64_t> widened(const std::vector<int>& shape) { return {shape.begin(), shape.end()}; }

std::string as_text(std::span<const Label> labels, std::size_t columns, char separator) {
  std::string text;
  for (std::size_t site = 0; site < labels.size(); ++site) {
    text += std::to_string(labels[site]);
    text += (site + 1) % columns == 0 ? '\n' : separator;
  }
  return text;
}

/// Gives an image of labels its type and geometry.
void describe_labels(Image& image, bool has_many, bool has_negative, const Image* grid) {
  if (grid != nullptr && grid->shape() == image.shape()) place_like(image, *grid);
  if (has_many) {
    image.white = most_grey_levels - 1;
    image.type = NumberType::uint16;
  }
  if (has_negative) image.type = has_many ? NumberType::int32 : NumberType::int16;
}

Image as_image(std::span<const Label> labels, const std::vector<int>& shape, const Image* grid) {
  Image image(shape);
  std::ranges::copy(labels, image.samples.begin());
  const auto [lowest, highest] = std::ranges::minmax(labels);
  describe_labels(image, highest > 255, lowest < 0, grid);
  return image;
}

}  // namespace

OutputKind labels_output(const std::filesystem::path& path, const Shape& shape, Label label_count,
                         bool has_negative, const Image* grid) {
  if (format_of(path) == Format::npy) return {Image(), shape};
  check_labels_output(path, {shape.begin(), shape.end()}, label_count, has_negative);
  const Shape sides = with_three_axes(whole_window(shape)).shape;
  Image image = without_samples({sides[2], sides[1], sides[0]}, NumberType::uint8);
  describe_labels(image, label_count > 256, has_negative, grid);
  return {std::move(image)};
}

void require_grey(const Image& image) {
  if (image.channels != 1)
    throw InvalidInput("expected grey values, and this image has colours or a fourth axis");
}

NdArray grey_values(const Image& image) {
  require_grey(image);
  return channel_values(image);
}

NdArray channel_values(const Image& image) {
  std::vector<std::int64_t> shape = widened(image.shape());
  if (image.channels > 1) shape.push_back(image.channels);
  return reshaped(to_numbers(image, image.type, image.white, false), shape);
}

}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;

std::vector<Label> read_labels(const std::filesystem::path& path, const std::vector<int>& shape,
                               const Image* grid) {
  InputFile file(path);
  return blame(file.name(), [&] {
    const Format format = format_of(path);
    const bool is_text = format == Format::text || format == Format::csv || format == Format::uai_result ||
                         is_uai_result(file);
    const bool is_npy = file.peek(npy_magic.size()) == npy_magic;
    const NdArray array =
        is_npy ? read_npy_array(file)
        : is_text
            ? read_label_text(file, shape)
            : grey_values(aligned(read_any_image(file), grid != nullptr ? *grid : Image(), "the labels"));
    const auto sites = std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies<>());
    if (!shape.empty() && array.shape() != widened(shape) && (array.rank() != 1 || array.size() != sites)) {
      throw InvalidInput(fmt::format("the labels have the shape {}, and the sites {}",
                                     shape_text(array.shape()), shape_text(widened(shape))));
    }
    if (array.size() == 0 && shape.empty()) throw InvalidInput("the file holds no labels");
    const NdArray labels = array.converted(NumberType::int32);
    return std::vector<Label>(labels.values<Label>().begin(), labels.values<Label>().end());
  });
}

void check_labels_output(const std::filesystem::path& path, const std::vector<int>& shape, Label label_count,
                         bool has_negative) {
  const Format format = format_of(path);
  const auto refuse = [&](const char* cause) {
    throw InvalidInput(fmt::format("{}: {}", output_name(path), cause));
  };
  if (format == Format::unknown) {
    refuse("labels are written as .npy, .txt, .csv, .mpe, .map, .png, .pgm, .pfm, .tif or .nii");
  }
  if (format != Format::image) return check_output(path);
  if (shape.size() != 2 && shape.size() != 3) refuse("only a grid of 2 or 3 axes makes an image: write .npy");
  if (label_count > most_grey_levels) refuse("an image holds at most 65536 labels: write .npy");
  if (has_negative && !holds_plain_values(path))
    refuse("a picture cannot hold the label -1 of masked sites: write .npy, .tif or .nii");
  check_image_output(path, shape.size() == 3 ? shape[0] : 1);
}

void write_labels(const std::filesystem::path& path, std::span<const Label> labels,
                  const std::vector<int>& shape, const Image* grid) {
  const auto sites = std::accumulate(shape.begin(), shape.end(), std::size_t{1}, std::multiplies<>());
  if (shape.empty() || sites != labels.size()) {
    throw InvalidInput(
        fmt::format("{} labels do not fill the shape {}", labels.size(), shape_text(widened(shape))));
  }
  const Format format = format_of(path);
  if (format == Format::npy) return write_npy(path, widened(shape), NumberType::int32, labels.data());
  const auto range = labels.empty() ? std::ranges::minmax_result<Label>{} : std::ranges::minmax(labels);
  check_labels_output(path, shape, std::min(range.max, most_grey_levels) + 1, range.min < 0);
  if (format == Format::image) return write_image(path, as_image(labels, shape, grid));
  if (format == Format::uai_result) {
    const char* task = format_extension(path) == ".map" ? "MAP" : "MPE";
    return write_file(path,
                      fmt::format("{}\n{} {}", task, labels.size(), as_text(labels, labels.size(), ' ')));
  }
  write_file(path, as_text(labels, shape.back(), format == Format::csv ? ',' : ' '));
}

}  // namespace mrfcut
