// Picks the reader by a file's content, and the writer by its extension.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "formats.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/support/detail/names.hpp"
#include "mrfcut/support/errors.hpp"
#include "paths.hpp"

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

const Writer& writer_for(const std::filesystem::path& path, int depth, int channels) {
  const bool is_picture = depth == 1 && (channels == 1 || channels == 3);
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
                                   depth > 1 ? "a volume" : fmt::format("{} channels", channels)));
  }
  if (extension == ".pgm" && channels == 3) throw InvalidInput(".pgm cannot hold colour: use .ppm or .png");
  return *writer;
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
  if (has(0, "PK")) return "a zip or .npz archive";
  if (has(0, "version https://git-lfs")) return "a Git LFS pointer";
  return "not a known kind of image";
}

}  // namespace

Image read_any_image(InputFile& file) {
  const std::string start(file.peek(256));
  if (start.empty()) throw InvalidInput("the file is empty");
  if (start.starts_with("\x89PNG")) return read_png(file);
  if (start.starts_with("\xff\xd8\xff")) return read_jpeg(file);
  if (start.starts_with(npy_magic)) return read_npy_image(file);
  for (const std::string_view magic : {"II*\0"sv, "MM\0*"sv, "II+\0"sv, "MM\0+"sv}) {
    if (start.starts_with(magic)) return read_tiff(file);
  }
  if (is_nifti(start)) return read_nifti(file);
  if (is_pnm(start)) return read_pnm(file);
  throw InvalidInput(fmt::format("this is {}: mrfcut reads PNG, JPEG, TIFF, PNM, PFM, NPY and NIfTI",
                                 foreign_format(start)));
}

}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;

Image read_image(const std::filesystem::path& path) {
  InputFile file(path);
  return blame(file.name(), [&] { return read_any_image(file); });
}

void write_image(const std::filesystem::path& path, const Image& image) {
  blame(output_name(path), [&] {
    require_consistent(image);
    const Writer& writer = writer_for(path, image.depth, image.channels);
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
