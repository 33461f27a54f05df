// TIFF through libtiff. Pages are the slices of a volume. Grey, RGB and palette pages keep their own numbers,
// in strips or tiles, planar or not; libtiff turns the other colour spaces into 8-bit RGB.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "formats.hpp"
#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"
#include "pixels.hpp"
#include "tiff_file.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr int no_alpha = EXTRASAMPLE_UNSPECIFIED;

/// What all the pages of a volume must share.
struct Page {
  explicit Page(const TiffFile& tiff)
      : width(tiff.tag<std::uint32_t>(TIFFTAG_IMAGEWIDTH)),
        height(tiff.tag<std::uint32_t>(TIFFTAG_IMAGELENGTH)),
        samples(tiff.tag<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL)),
        bits(tiff.tag<std::uint16_t>(TIFFTAG_BITSPERSAMPLE)),
        format(tiff.tag<std::uint16_t>(TIFFTAG_SAMPLEFORMAT)),
        photometric(tiff.tag<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK)) {
    std::uint16_t count = 0;
    const std::uint16_t* extras = nullptr;
    if (TIFFGetField(tiff, TIFFTAG_EXTRASAMPLES, &count, &extras) != 0 && count > 0 && count < samples) {
      alpha = extras[count - 1];
    }
  }
  bool operator==(const Page&) const = default;

  bool keeps_numbers() const { return photometric <= PHOTOMETRIC_PALETTE; }
  /// Whether samples are bit fields, such as 1, 4 or 12 bits.
  bool is_packed() const { return bits % 8 != 0; }

  Encoding encoding() const {
    if (!keeps_numbers()) return encoding_of('u', 1);
    if (format == SAMPLEFORMAT_UINT && is_packed() && bits < 16) return encoding_of('u', bits / 8 + 1);
    if (is_packed() || bits > 64 || format < SAMPLEFORMAT_UINT || format > SAMPLEFORMAT_IEEEFP) {
      throw InvalidInput(
          fmt::format("TIFF samples of format {} and {} bits are not supported", format, bits));
    }
    return encoding_of("uif"[format - SAMPLEFORMAT_UINT], bits / 8);
  }

  std::int64_t width;
  std::int64_t height;
  int samples;
  int bits;
  int format;
  int photometric;
  int alpha = no_alpha;
};

/// The places of the pages in the file, without thumbnails and masks.
std::vector<toff_t> find_slices(const TiffFile& tiff) {
  std::vector<toff_t> slices{TIFFCurrentDirOffset(tiff)};
  const Page first(tiff);
  while (TIFFLastDirectory(tiff) == 0) {
    tiff.require(TIFFReadDirectory(tiff) != 0);
    if ((tiff.tag<std::uint32_t>(TIFFTAG_SUBFILETYPE) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) != 0)
      continue;
    if (Page(tiff) != first) {
      throw InvalidInput(fmt::format("page {} differs from the first in size or type", slices.size() + 1));
    }
    slices.push_back(TIFFCurrentDirOffset(tiff));
  }
  return slices;
}

void decode_packed(const char* row, std::int64_t index, int bits, char* out) {
  unsigned value = 0;
  for (std::int64_t bit = index * bits; bit < (index + 1) * bits; ++bit) {
    value = value << 1 | (row[bit / 8] >> (7 - bit % 8) & 1);
  }
  const auto wide = static_cast<std::uint16_t>(value);
  if (bits > 8) {
    std::memcpy(out, &wide, sizeof wide);
  } else {
    *out = static_cast<char>(value);
  }
}

/// Reads the strips or tiles of the current page.
class BlockReader {
 public:
  BlockReader(const TiffFile& tiff, const Page& page)
      : tiff_(tiff),
        page_(page),
        encoding_(page.encoding()),
        tiled_(TIFFIsTiled(tiff) != 0),
        planes_(tiff.tag<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE ? page.samples : 1),
        width_(tiled_ ? tiff.tag<std::uint32_t>(TIFFTAG_TILEWIDTH) : page.width),
        height_(tiff.tag<std::uint32_t>(tiled_ ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP)),
        row_size_(tiled_ ? TIFFTileRowSize(tiff) : TIFFScanlineSize(tiff)),
        block_(tiled_ ? TIFFTileSize(tiff) : TIFFStripSize(tiff)) {
    tiff.require(width_ > 0 && height_ > 0 && row_size_ > 0 && !block_.empty());
  }

  void read_page(char* out) const {
    for (int plane = 0; plane < planes_; ++plane) {
      for (std::int64_t y = 0; y < page_.height; y += height_) {
        for (std::int64_t x = 0; x < page_.width; x += width_) read_block(x, y, plane, out);
      }
    }
  }

 private:
  void read_block(std::int64_t x, std::int64_t y, int plane, char* out) const {
    const std::int64_t rows = std::min(height_, page_.height - y);
    const tmsize_t got =
        tiled_ ? TIFFReadTile(tiff_, block_.data(), x, y, 0, plane)
               : TIFFReadEncodedStrip(tiff_, TIFFComputeStrip(tiff_, y, plane), block_.data(), -1);
    tiff_.require(got >= rows * row_size_);
    const std::int64_t count = std::min(width_, page_.width - x) * page_.samples / planes_;
    for (std::int64_t row = 0; row < rows; ++row) {
      const std::int64_t first = ((y + row) * page_.width + x) * page_.samples + plane;
      decode_row(block_.data() + row * row_size_, count, out + first * size_of(encoding_.type));
    }
  }

  void decode_row(const char* row, std::int64_t count, char* out) const {
    const std::size_t step = size_of(encoding_.type) * planes_;
    if (page_.is_packed()) {
      for (std::int64_t i = 0; i < count; ++i) decode_packed(row, i, page_.bits, out + i * step);
    } else if (planes_ == 1 && step == encoding_.size) {
      std::memcpy(out, row, count * step);
    } else {
      for (std::int64_t i = 0; i < count; ++i)
        decode_number(encoding_, row + i * encoding_.size, out + i * step);
    }
  }

  const TiffFile& tiff_;
  Page page_;
  Encoding encoding_;
  bool tiled_;
  int planes_;
  std::int64_t width_;
  std::int64_t height_;
  std::int64_t row_size_;
  Buffer<char> block_;
};

void read_as_rgb(const TiffFile& tiff, const Page& page, char* out) {
  const Buffer<std::uint32_t> pixels(page.width * page.height);
  // Asking for the stored orientation keeps libtiff from turning the page.
  const int stored = tiff.tag<std::uint16_t>(TIFFTAG_ORIENTATION);
  tiff.require(TIFFReadRGBAImageOriented(tiff, page.width, page.height, pixels.data(), stored, 1) != 0);
  for (const std::uint32_t pixel : pixels) {
    for (const int shift : {0, 8, 16}) *out++ = static_cast<char>(pixel >> shift);
  }
}

Image through_palette(const TiffFile& tiff, const Page& page, Image indices) {
  std::array<const std::uint16_t*, 3> map{};
  tiff.require(page.format == SAMPLEFORMAT_UINT && page.bits <= 16 && indices.channels == 1 &&
               TIFFGetField(tiff, TIFFTAG_COLORMAP, &map[0], &map[1], &map[2]) != 0);
  // The standard asks for 16 bits, which programs fill from 8 in either of two ways, or not at all.
  const bool is_widened = std::ranges::any_of(map, [&](const std::uint16_t* levels) {
    return *std::max_element(levels, levels + (1 << page.bits)) > 255;
  });
  Image image = blank_like(indices, 3);
  image.alpha = std::move(indices.alpha);
  for (std::size_t i = 0; i < image.samples.size(); ++i) {
    image.samples[i] =
        static_cast<float>(map[i % 3][static_cast<int>(indices.samples[i / 3])] >> (is_widened ? 8 : 0));
  }
  return without_needless_colour(std::move(image));
}

Image to_colours(const TiffFile& tiff, const Page& page, Image image) {
  if (page.photometric == PHOTOMETRIC_PALETTE) return through_palette(tiff, page, std::move(image));
  if (page.photometric == PHOTOMETRIC_MINISWHITE && page.format == SAMPLEFORMAT_UINT) {
    for (float& sample : image.samples) sample = image.white - sample;
  }
  if (page.alpha == EXTRASAMPLE_ASSOCALPHA && !image.alpha.empty()) {
    for (std::size_t i = 0; i < image.samples.size(); ++i) {
      const float alpha = image.alpha[i / image.channels];
      if (alpha > 0 && alpha < 1) image.samples[i] = std::min(image.samples[i] / alpha, image.white);
    }
  }
  return image;
}

/// The number after `key` in the description that ImageJ or an OME writer leaves, or else 1.
double noted(std::string_view note, std::string_view key) {
  const std::size_t at = note.find(key);
  if (at == std::string_view::npos) return 1;
  note.remove_prefix(at + key.size());
  const double value = std::abs(parse_real(note.substr(0, note.find_first_of("\r\n\""))).value_or(1));
  return std::isfinite(value) && value > 0 ? value : 1;
}

/// The voxel spacing, for the first page. Refuses a stack whose pages are not one run of slices.
std::array<double, 3> read_note(const TiffFile& tiff, const Page& page, double pages) {
  const std::string_view note = tiff.tag<const char*>(TIFFTAG_IMAGEDESCRIPTION, "");
  const bool imagej = note.starts_with("ImageJ=");
  if (!imagej && note.find("<OME") == std::string_view::npos) return {1, 1, 1};
  if (noted(note, imagej ? "\nchannels=" : " SizeC=\"") > page.samples ||
      std::min(noted(note, imagej ? "\nslices=" : " SizeZ=\""),
               noted(note, imagej ? "\nframes=" : " SizeT=\"")) > 1) {
    throw InvalidInput("the pages are a hyperstack: save one channel at one time as a plain stack");
  }
  if (!imagej) {
    return {noted(note, " PhysicalSizeX=\""), noted(note, " PhysicalSizeY=\""),
            noted(note, " PhysicalSizeZ=\"")};
  }
  if (const double promised = noted(note, "\nimages="); promised > pages) {
    throw InvalidInput(
        fmt::format("the stack is said to have {} images, and {} have pages", promised, pages));
  }
  const auto pixel_size = [&](ttag_t tag) {
    const double resolution = tiff.tag<float>(tag, 1);
    return std::isfinite(resolution) && resolution > 0 ? 1 / resolution : 1;
  };
  return {pixel_size(TIFFTAG_XRESOLUTION), pixel_size(TIFFTAG_YRESOLUTION), noted(note, "\nspacing=")};
}

}  // namespace

Image read_tiff(InputFile& file) {
  const TiffFile tiff(file.read_all(), "rm");
  const Page page(tiff);
  if (tiff.tag<std::uint32_t>(TIFFTAG_IMAGEDEPTH) > 1)
    throw InvalidInput("TIFF pages with depth are not supported");
  const bool compressed = tiff.tag<std::uint16_t>(TIFFTAG_COMPRESSION) != COMPRESSION_NONE;
  const std::vector<toff_t> slices = find_slices(tiff);
  tiff.require(TIFFSetSubDirectory(tiff, slices.front()) != 0);
  const std::array<double, 3> spacing = read_note(tiff, page, static_cast<double>(slices.size()));
  const int orientation = tiff.tag<std::uint16_t>(TIFFTAG_ORIENTATION);

  const Layout layout{page.width, page.height, std::ssize(slices), page.keeps_numbers() ? page.samples : 3,
                      page.keeps_numbers() && page.alpha != no_alpha};
  if (!compressed && page.keeps_numbers()) {
    require_bytes(layout.sample_count() * page.bits / 8, static_cast<double>(tiff.contents().size()));
  }
  const NdArray numbers(layout.checked_shape(), page.encoding().type);
  char* out = static_cast<char*>(numbers.data());
  for (const toff_t slice : slices) {
    tiff.require(TIFFSetSubDirectory(tiff, slice) != 0);
    if (page.keeps_numbers()) {
      BlockReader(tiff, page).read_page(out);
    } else {
      read_as_rgb(tiff, page, out);
    }
    out += bytes_of(numbers).size() / slices.size();
  }
  std::optional<float> white;
  if (page.keeps_numbers() && page.is_packed()) white = static_cast<float>((1 << page.bits) - 1);
  Image image = to_colours(tiff, page, to_image(numbers, layout, white));
  image.spacing = spacing;
  return upright(std::move(image), orientation);
}

}  // namespace mrfcut::detail::io
