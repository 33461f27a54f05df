// TIFF with a page for each plane, which is deflated unless it is written by windows. The axes are described
// as the image's own file described them. For other images, axes and spacing are noted as ImageJ notes them,
// if it can.
#include <algorithm>
#include <string>
#include <utility>

#include "formats.hpp"
#include "geotiff.hpp"
#include "numbers.hpp"
#include "pixels.hpp"
#include "tiff_file.hpp"
#include "tiff_stack.hpp"

namespace mrfcut::detail::io {
namespace {

using TiffDialect = Metadata::Dialect;

/// Alpha is one more sample of a pixel, so all other channels must be samples too.
FileAxes axes_with_alpha(const Image& image) {
  FileAxes axes = axes_of(image);
  if (image.alpha.empty()) return axes;
  const auto samples = std::ranges::find(axes, 'S', &FileAxis::name);
  if (samples != axes.end() && samples->length == image.channels && axes.end() - samples <= 3) {
    ++samples->length;
  } else {
    std::erase_if(axes, [](const FileAxis& axis) { return axis.role == FileAxis::Role::channel; });
    axes.push_back({'S', image.channels + 1});
  }
  return axes;
}

/// The axes as ImageJ orders them, if it has such axes.
std::optional<FileAxes> axes_for_imagej(FileAxes axes) {
  std::erase_if(axes, [](const FileAxis& axis) {
    return axis.length == 1 && axis.role != FileAxis::Role::row && axis.role != FileAxis::Role::column;
  });
  std::string unused = "TZCYXS";
  for (FileAxis& axis : axes) {
    if (axis.role == FileAxis::Role::slice && axis.name != 'T') axis.name = 'Z';
    const std::size_t at = unused.find(axis.name);
    if (at == std::string::npos) return std::nullopt;
    unused.erase(at, 1);
  }
  return sorted_by_name(axes, "TZCYXS");
}

std::pair<TiffDialect, FileAxes> plan_stack(const Image& image) {
  const Metadata& metadata = metadata_of(image);
  const FileAxes axes = axes_with_alpha(image);
  if (metadata.dialect == TiffDialect::ome) return {TiffDialect::ome, axes};
  const bool is_measured = image.spacing != std::array<double, 3>{1, 1, 1} || !metadata.length_unit.empty();
  if (metadata.dialect == TiffDialect::shaped && !is_measured) return {TiffDialect::shaped, axes};
  const std::optional<FileAxes> ordered = axes_for_imagej(axes);
  if (!ordered) return {TiffDialect::shaped, axes};
  const bool is_hyperstack = length_of(axes, 'T') > 1 || length_of(axes, 'C') > 1;
  if (metadata.dialect == TiffDialect::imagej || is_measured || is_hyperstack)
    return {TiffDialect::imagej, *ordered};
  return {TiffDialect::none, metadata.dialect == TiffDialect::none ? axes : *ordered};
}

/// The last axes of a file, which each of its pages holds.
struct PageShape {
  explicit PageShape(FileAxes axes) {
    for (; axes.back().role == FileAxis::Role::channel; axes.pop_back()) samples *= axes.back().length;
    const std::size_t rank = axes.size();
    width = axes[rank - 1].length;
    height = axes[rank - 2].length;
    if (samples == 1 && rank > 2 && axes[rank - 3].name == 'S') planes = samples = axes[rank - 3].length;
  }

  std::int64_t width;
  std::int64_t height;
  std::int64_t samples = 1;
  std::int64_t planes = 1;
};

void describe_page(const TiffFile& tiff, const Image& image, const FileAxes& axes, const PageShape& page) {
  const char kind = kind_of(image.type);
  const bool has_alpha = !image.alpha.empty();
  const std::int64_t channels = page.samples - (has_alpha ? 1 : 0);
  // Four samples of a hyperstack may be RGBA, whose alpha is held as a channel.
  const bool may_be_rgb = channels == 3 || (channels == 4 && image.channels > 4);
  const bool is_rgb = may_be_rgb && colour_samples(image, axes) == page.samples;
  std::vector<std::uint16_t> extras(page.samples - (is_rgb ? 3 : 1), EXTRASAMPLE_UNSPECIFIED);
  if (!extras.empty() && (has_alpha || is_rgb)) extras.back() = EXTRASAMPLE_UNASSALPHA;
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, static_cast<std::uint32_t>(page.width));
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, static_cast<std::uint32_t>(page.height));
  TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, static_cast<int>(page.samples));
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8 * static_cast<int>(size_of(image.type)));
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT,
               kind == 'f'   ? SAMPLEFORMAT_IEEEFP
               : kind == 'i' ? SAMPLEFORMAT_INT
                             : SAMPLEFORMAT_UINT);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, is_rgb ? PHOTOMETRIC_RGB : PHOTOMETRIC_MINISBLACK);
  TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, page.planes > 1 ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
  TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, static_cast<std::uint32_t>(page.height));
  if (!extras.empty())
    TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, static_cast<int>(extras.size()), extras.data());
}

void describe_resolution(const TiffFile& tiff, const Image& image, TiffDialect dialect) {
  std::optional<Resolution> resolution = metadata_of(image).resolution;
  const bool is_spaced = dialect == TiffDialect::shaped && image.spacing != std::array<double, 3>{1, 1, 1};
  if (dialect == TiffDialect::imagej || is_spaced)
    resolution = Resolution{1 / image.spacing[0], 1 / image.spacing[1], Resolution::none};
  if (!resolution) return;
  TIFFSetField(tiff, TIFFTAG_RESOLUTIONUNIT, RESUNIT_NONE + static_cast<int>(resolution->unit));
  TIFFSetField(tiff, TIFFTAG_XRESOLUTION, resolution->x);
  TIFFSetField(tiff, TIFFTAG_YRESOLUTION, resolution->y);
}

void describe_axes(const TiffFile& tiff, const Image& image, TiffDialect dialect, const FileAxes& axes) {
  if (dialect == TiffDialect::none) return;
  const std::string text = dialect == TiffDialect::imagej ? imagej_description(image, axes)
                           : dialect == TiffDialect::ome  ? ome_description(image, axes)
                                                          : shaped_description(image, axes);
  TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, text.c_str());
}

/// That of BigTIFF, which is the longer.
constexpr std::size_t tiff_header_size = 16;

const char* tiff_mode_for(std::size_t bytes) { return bytes > std::size_t{3} << 30 ? "w8" : "w"; }

}  // namespace

FileStart tiff_start(const Image& image) {
  return {std::string(tiff_header_size, 0), plan_stack(image).second};
}

/// The directories follow all the data, since ImageJ takes the pages of an uncompressed stack to have no
/// gaps.
void write_tiff_directories(const Descriptor& file, const Image& image) {
  constexpr std::size_t directory_size = 256;
  const auto [dialect, axes] = plan_stack(image);
  const PageShape page(axes);
  const std::size_t bytes = image.pixel_count() * size_of(image.type);
  const std::size_t strip_size = page.width * page.height * size_of(image.type);
  TiffFile tiff(file, tiff_header_size + bytes, tiff_mode_for(bytes + bytes / strip_size * directory_size));
  describe_axes(tiff, image, dialect, axes);
  write_geo_tags(tiff, metadata_of(image));
  for (std::size_t done = 0; done < bytes; done += strip_size) {
    describe_page(tiff, image, axes, page);
    describe_resolution(tiff, image, dialect);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_NONE);
    tiff.claim_strip(tiff_header_size + done, strip_size);
    tiff.require(TIFFWriteDirectory(tiff) != 0);
  }
}

void write_tiff(OutputFile& file, const Image& image) {
  const auto [dialect, axes] = plan_stack(image);
  const PageShape page(axes);
  const NdArray numbers = to_file_order(to_numbers(image, image.type, image.white, true), axes);
  const std::size_t bytes = bytes_of(numbers).size();
  const std::size_t strip_size = page.width * page.height * page.samples / page.planes * size_of(image.type);
  const TiffFile tiff({}, tiff_mode_for(bytes));
  describe_axes(tiff, image, dialect, axes);
  write_geo_tags(tiff, metadata_of(image));
  for (std::size_t done = 0; done < bytes;) {
    describe_page(tiff, image, axes, page);
    describe_resolution(tiff, image, dialect);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, COMPRESSION_ADOBE_DEFLATE);
    TIFFSetField(tiff, TIFFTAG_ZIPQUALITY, 1);
    for (int plane = 0; plane < page.planes; ++plane, done += strip_size) {
      char* const strip = static_cast<char*>(numbers.data()) + done;
      tiff.require(TIFFWriteEncodedStrip(tiff, plane, strip, static_cast<tmsize_t>(strip_size)) >= 0);
    }
    tiff.require(TIFFWriteDirectory(tiff) != 0);
  }
  file.write(tiff.contents());
}

}  // namespace mrfcut::detail::io
