// Picks the reader by a file's content, and the writer by its extension.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "axes.hpp"
#include "formats.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/values.hpp"
#include "mrfcut/support/detail/names.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"
#include "paths.hpp"
#include "pixels.hpp"

namespace mrfcut::detail::io {
namespace {

using namespace std::string_view_literals;

struct Writer {
  std::string_view extension;
  void (*write)(OutputFile&, const Image&);
  bool holds_values;
  bool holds_volumes;
};

constexpr std::array<Writer, 11> writers{{{".png", write_png, false, false},
                                          {".jpg", write_jpeg, false, false},
                                          {".jpeg", write_jpeg, false, false},
                                          {".pgm", write_pnm, false, false},
                                          {".ppm", write_pnm, false, false},
                                          {".pnm", write_pnm, false, false},
                                          {".pfm", write_pfm, true, false},
                                          {".npy", write_npy_image, true, true},
                                          {".tif", write_tiff, true, true},
                                          {".tiff", write_tiff, true, true},
                                          {".nii", write_nifti, true, true}}};

const Writer* find_writer(std::string_view extension) {
  const auto* found = std::ranges::find(writers, extension, &Writer::extension);
  return found == writers.end() ? nullptr : found;
}

const Writer& writer_for(const std::filesystem::path& path, int depth, int channels, bool is_series = false) {
  const bool is_picture = depth == 1 && (channels == 1 || channels == 3) && !is_series;
  std::string extension = format_extension(path);
  if (extension.empty() && is_stream(path)) extension = is_picture ? ".png" : ".npy";
  if (extension.empty()) throw InvalidInput("the name needs an extension, such as .png, to pick the format");
  const Writer* writer = find_writer(extension);
  if (writer == nullptr) {
    std::vector<std::string> known(writers.size());
    std::ranges::transform(writers, known.begin(), &Writer::extension);
    throw InvalidInput(unknown_name("extension", printable(extension), known));
  }
  if (!is_picture && !writer->holds_volumes) {
    throw InvalidInput(fmt::format("{} cannot hold {}: use .nii.gz, .tif or .npy", extension,
                                   depth > 1   ? "a volume"
                                   : is_series ? "a series"
                                               : fmt::format("{} channels", channels)));
  }
  if (extension == ".pgm" && channels == 3) throw InvalidInput(".pgm cannot hold colour: use .ppm or .png");
  return *writer;
}

const Writer& writer_for(const std::filesystem::path& path, const Image& image) {
  const FileAxes axes = axes_of(image);
  // Three stains may be shown as red, green and blue, but not three time points.
  const bool is_series = length_of(axes, 'S') * length_of(axes, 'C') != image.channels;
  return writer_for(path, image.depth, image.channels, is_series);
}

/// The lowest and the highest sample that the output holds, give or take the rounding to a level.
std::pair<double, double> held_range(const Image& image, const Writer& writer) {
  if (!writer.holds_values) {
    const double slack = image.white / (2.0 * picture_white(image));
    return {-slack, image.white + slack};
  }
  return with_type(image.type, []<class T>(T) {
    // The ends of a wide type are rounded as its samples are.
    using Limits = std::numeric_limits<T>;
    return std::pair(static_cast<float>(Limits::lowest()) - 0.5, static_cast<float>(Limits::max()) + 0.5);
  });
}

std::size_t count_saturated(const Image& image, const Writer& writer) {
  if (writer.holds_values && (!is_integer(image.type) || writer.extension == ".pfm")) return 0;
  const auto [lowest, highest] = held_range(image, writer);
  // Noise and sharpening overshoot, and saturating them loses little. In a signed type, negative values are
  // data.
  const double overshoot = kind_of(image.type) == 'i' ? 0 : image.white / 2;
  std::size_t count = 0;
  for (std::size_t i = 0; i < image.samples.size(); ++i) {
    const float sample = image.samples[i];
    if (sample >= lowest && sample <= highest) continue;
    if (!image.alpha.empty() && image.alpha[i / image.channels] == 0) continue;
    ++count;
    if (sample >= lowest - overshoot && sample <= highest + overshoot) continue;
    throw InvalidInput(fmt::format(
        "the pixel at {} is {}, and would be clipped: {}", pixel_text(image, i), sample,
        writer.holds_values
            ? fmt::format("the image's type is {}", name_of(image.type))
            : fmt::format("{} holds 0 to {} here. Use .tif, .nii or .npy", writer.extension, image.white)));
  }
  return count;
}

/// Names the formats that users are likely to bring by mistake.
std::string_view foreign_format(std::string_view start) {
  const auto has = [&](std::size_t at, std::string_view magic) {
    return start.size() >= at && start.substr(at).starts_with(magic);
  };
  if (has(0, "GIF8")) return "GIF";
  if (has(0, "BM")) return "BMP";
  if (has(8, "WEBP")) return "WebP";
  if (has(4, "ftyp")) return "HEIF, AVIF or MP4";
  if (has(128, "DICM")) return "DICOM";
  if (has(0, "P7\n")) return "PAM";
  if (has(0, "PK")) return "a zip or .npz archive";
  if (has(0, "version https://git-lfs")) return "a Git LFS pointer";
  return "not a known kind of image";
}

}  // namespace

Image read_any_image(InputFile& file) { return read_image_and_array(file, nullptr); }

Image read_image_and_array(InputFile& file, std::optional<NdArray>* stored, Survey* survey) {
  const std::string start(file.peek(256));
  if (start.empty()) throw InvalidInput("the file is empty");
  if (start.starts_with("\x89PNG")) return read_png(file, survey);
  if (start.starts_with("\xff\xd8\xff")) return read_jpeg(file, survey);
  if (start.starts_with(npy_magic)) return read_npy_image(file, survey);
  for (const std::string_view magic : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (start.starts_with(magic)) return read_tiff(file, stored, survey);
  }
  if (is_nifti(start)) return read_nifti(file, survey);
  if (is_pnm(start)) return read_pnm(file, survey);
  throw InvalidInput(fmt::format("this is {}: mrfcut reads PNG, JPEG, TIFF, PNM, PFM, NPY and NIfTI",
                                 foreign_format(start)));
}

void check_output_for(const std::filesystem::path& path, const Image& image) {
  check_output(path);
  blame(output_name(path), [&] { writer_for(path, image); });
}

std::size_t saturated_samples(const Image& image, const std::filesystem::path& path) {
  return blame(output_name(path), [&] { return count_saturated(image, writer_for(path, image)); });
}

}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;

Image read_image(const std::filesystem::path& path) { return without_digits(read_image_with_digits(path)); }

void write_image(const std::filesystem::path& path, const Image& image) {
  blame(output_name(path), [&] {
    require_consistent(image);
    const Writer& writer = writer_for(path, image);
    count_saturated(image, writer);
    OutputFile file(path);
    writer.write(file, image);
    file.commit();
  });
}

void check_image_output(const std::filesystem::path& path, int depth, int channels) {
  check_output(path);
  blame(output_name(path), [&] { writer_for(path, depth, channels); });
}

bool holds_plain_values(const std::filesystem::path& path) {
  const Writer* writer = find_writer(format_extension(path));
  return writer != nullptr && writer->holds_values;
}

}  // namespace mrfcut
