// TIFF through libtiff. Pages are the slices of a volume, unless a description says otherwise. Grey, RGB and
// palette pages keep their own numbers, in strips or tiles, planar or not; libtiff turns the other colour
// spaces into 8-bit RGB.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "formats.hpp"
#include "geotiff.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"
#include "pixels.hpp"
#include "survey.hpp"
#include "tiff_file.hpp"
#include "tiff_stack.hpp"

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
        photometric(tiff.tag<std::uint16_t>(TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK)),
        planes(tiff.tag<std::uint16_t>(TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE ? samples : 1) {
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

  /// In the order in which the page is decoded.
  FileAxes axes() const {
    FileAxes all{{'Y', height}, {'X', width}};
    if (!keeps_numbers()) {
      all.push_back({'S', 3});
    } else if (samples > 1) {
      all.insert(planes > 1 ? all.begin() : all.end(), {'S', samples});
    }
    return all;
  }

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
  int planes;
  int alpha = no_alpha;
};

std::string_view description_of(const TiffFile& tiff) {
  return tiff.tag<const char*>(TIFFTAG_IMAGEDESCRIPTION, "");
}

/// The places of the pages in the file, without thumbnails and masks.
std::vector<toff_t> find_pages(const TiffFile& tiff, Stack& stack) {
  std::vector<toff_t> slices{TIFFCurrentDirOffset(tiff)};
  const Page first(tiff);
  while (TIFFLastDirectory(tiff) == 0) {
    tiff.require(TIFFReadDirectory(tiff) != 0);
    if ((tiff.tag<std::uint32_t>(TIFFTAG_SUBFILETYPE) & (FILETYPE_REDUCEDIMAGE | FILETYPE_MASK)) != 0) {
      stack.skipped.push_back(std::ssize(slices) + std::ssize(stack.skipped));
      continue;
    }
    if (Page(tiff) != first) {
      throw InvalidInput(
          fmt::format("page {} differs from the first in size or type, so the file holds several series: "
                      "save each in a file of its own",
                      slices.size() + 1));
    }
    const std::string_view text = description_of(tiff);
    if (is_shaped_description(text) || is_imagej_description(text)) stack.later_series.emplace_back(text);
    slices.push_back(TIFFCurrentDirOffset(tiff));
  }
  stack.pages = std::ssize(slices);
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
        width_(tiled_ ? tiff.tag<std::uint32_t>(TIFFTAG_TILEWIDTH) : page.width),
        height_(tiff.tag<std::uint32_t>(tiled_ ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP)),
        row_size_(tiled_ ? TIFFTileRowSize(tiff) : TIFFScanlineSize(tiff)),
        block_(tiled_ ? TIFFTileSize(tiff) : TIFFStripSize(tiff)) {
    tiff.require(width_ > 0 && height_ > 0 && row_size_ > 0 && !block_.empty());
  }

  void read_page(char* out) const {
    for (int plane = 0; plane < page_.planes; ++plane) {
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
    const int samples = page_.samples / page_.planes;
    const std::int64_t count = std::min(width_, page_.width - x) * samples;
    for (std::int64_t row = 0; row < rows; ++row) {
      const std::int64_t first = ((plane * page_.height + y + row) * page_.width + x) * samples;
      decode_row(block_.data() + row * row_size_, count, out + first * size_of(encoding_.type));
    }
  }

  void decode_row(const char* row, std::int64_t count, char* out) const {
    const std::size_t step = size_of(encoding_.type);
    if (page_.is_packed()) {
      for (std::int64_t i = 0; i < count; ++i) decode_packed(row, i, page_.bits, out + i * step);
    } else if (step == encoding_.size) {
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
  tiff.require(page.format == SAMPLEFORMAT_UINT && page.bits <= 16 &&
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

/// The value of black in floats with WhiteIsZero: the largest SMaxSampleValue of any page, or else a guess
/// that leaves no sample negative.
double float_black(const TiffFile& tiff, const std::vector<toff_t>& places, const Image& image) {
  double stated = 0;
  for (const toff_t place : places) {
    double own = 0;
    tiff.require(TIFFSetSubDirectory(tiff, place) != 0);
    // Some programs state the end of the type's range, from which nothing can be subtracted.
    if (TIFFGetField(tiff, TIFFTAG_SMAXSAMPLEVALUE, &own) != 0 && own < 1e30) stated = std::max(stated, own);
  }
  if (stated > 0) return stated;
  float largest = image.white;
  for (const float sample : image.samples) {
    if (std::isfinite(sample)) largest = std::max(largest, sample);
  }
  return largest;
}

/// For WhiteIsZero. An integer is mirrored within the range of its bits, which is exact for any of them, and
/// a float is taken from `black`. Returns what 0 becomes.
double invert_samples(const NdArray& numbers, const Page& page, const Layout& layout, double black) {
  return with_type(numbers.type(), [&]<class T>(T) {
    const auto inverse = [&](T value) {
      if constexpr (std::is_integral_v<T>) {
        return static_cast<T>(value ^ static_cast<T>(page.is_packed() ? (1 << page.bits) - 1 : -1));
      } else {
        return static_cast<T>(black) - value;
      }
    };
    const std::span<T> values = numbers.values<T>();
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!layout.has_alpha || (i + 1) % layout.channels != 0) values[i] = inverse(values[i]);
    }
    return static_cast<double>(inverse(0));
  });
}

Image to_colours(const TiffFile& tiff, const Page& page, Image image) {
  // The palette of a hyperstack is only the way in which ImageJ shows it.
  if (page.photometric == PHOTOMETRIC_PALETTE && image.channels == 1)
    return through_palette(tiff, page, std::move(image));
  if (page.alpha == EXTRASAMPLE_ASSOCALPHA && !image.alpha.empty()) {
    for (std::size_t i = 0; i < image.samples.size(); ++i) {
      const float alpha = image.alpha[i / image.channels];
      if (alpha > 0 && alpha < 1) image.samples[i] = std::min(image.samples[i] / alpha, image.white);
    }
  }
  return image;
}

std::optional<Resolution> tiff_resolution(const TiffFile& tiff) {
  const double x = tiff.tag<float>(TIFFTAG_XRESOLUTION, 0);
  const double y = tiff.tag<float>(TIFFTAG_YRESOLUTION, 0);
  if (!(x > 0 && y > 0 && std::isfinite(x + y))) return std::nullopt;
  const int unit = tiff.tag<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT);
  return Resolution{x, y,
                    unit == RESUNIT_INCH         ? Resolution::inch
                    : unit == RESUNIT_CENTIMETER ? Resolution::centimetre
                                                 : Resolution::none};
}

/// The number of bytes from the start of the current page's data on, or 0 unless they are plain numbers.
std::uint64_t plain_bytes(const TiffFile& tiff, const Page& page) {
  const Encoding encoding = page.encoding();
  if (tiff.tag<std::uint16_t>(TIFFTAG_COMPRESSION) != COMPRESSION_NONE || TIFFIsTiled(tiff) != 0 ||
      !page.keeps_numbers() || page.is_packed() || encoding.size != size_of(encoding.type))
    return 0;
  const std::uint64_t start = std::min<std::uint64_t>(TIFFGetStrileOffset(tiff, 0), tiff.size());
  // If the directory follows the data, it is no part of them.
  return (TIFFCurrentDirOffset(tiff) > start ? TIFFCurrentDirOffset(tiff) : tiff.size()) - start;
}

/// Whether more follows the data of the current page than a writer's padding.
bool has_further_data(const TiffFile& tiff, const Page& page) {
  constexpr double padding = 16;
  const double own = sample_count(page.axes()) * page.bits / 8;
  return static_cast<double>(plain_bytes(tiff, page)) >= own + std::min(own, padding);
}

/// From the tags of the first page.
void describe_stack(const TiffFile& tiff, const Page& page, Stack& stack) {
  stack.page_axes = page.axes();
  stack.has_further_data = stack.pages == 1 && has_further_data(tiff, page);
  stack.set_axes({{'Z', stack.pages}});
  stack.metadata.resolution = tiff_resolution(tiff);
  read_geo_tags(tiff, stack.metadata);
  const std::string_view text = description_of(tiff);
  if (is_imagej_description(text)) {
    read_imagej_description(text, stack);
  } else if (is_shaped_description(text)) {
    read_shaped_description(text, stack);
  } else if (is_ome_description(text)) {
    read_ome_description(text, stack);
  }
  for (const double side : stack.spacing) {
    if (!std::isnormal(side)) throw InvalidInput(fmt::format("the description gives a spacing of {}", side));
  }
  stack.metadata.values.grey_samples = page.photometric <= PHOTOMETRIC_MINISBLACK && page.samples > 1;
}

/// Whether the stack has a directory for its first page alone, whose data the other pages follow. Throws if
/// they are not all there.
bool is_run_of_pages(const TiffFile& tiff, const Page& page, const Stack& stack, const Layout& layout) {
  if (stack.pages > 1 || layout.sample_count() <= sample_count(stack.page_axes)) return false;
  require_bytes(layout.sample_count() * static_cast<double>(page.encoding().size),
                static_cast<double>(plain_bytes(tiff, page)));
  return true;
}

void go_to_plane(const TiffFile& tiff, const std::vector<toff_t>& places, const Stack& stack,
                 std::size_t plane) {
  tiff.require(
      TIFFSetSubDirectory(tiff, places[stack.page_order.empty() ? plane : stack.page_order[plane]]) != 0);
}

NdArray read_run_of_pages(const TiffFile& tiff, const Page& page, const Layout& layout) {
  const Encoding encoding = page.encoding();
  NdArray numbers(layout.checked_shape(), encoding.type);
  tiff.contents().copy(static_cast<char*>(numbers.data()), bytes_of(numbers).size(),
                       TIFFGetStrileOffset(tiff, 0));
  if (TIFFIsByteSwapped(tiff) != 0) reverse_bytes(numbers.data(), numbers.size(), encoding.size);
  return numbers;
}

/// In the order of the stack's axes.
NdArray read_pages(const TiffFile& tiff, const Page& page, const std::vector<toff_t>& places,
                   const Stack& stack, const Layout& layout) {
  if (is_run_of_pages(tiff, page, stack, layout)) return read_run_of_pages(tiff, page, layout);
  if (tiff.tag<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_NONE && page.keeps_numbers()) {
    require_bytes(layout.sample_count() * page.bits / 8, static_cast<double>(tiff.contents().size()));
  }
  NdArray numbers(layout.checked_shape(), page.encoding().type);
  char* out = static_cast<char*>(numbers.data());
  for (std::size_t plane = 0; plane < places.size(); ++plane) {
    go_to_plane(tiff, places, stack, plane);
    if (page.keeps_numbers()) {
      BlockReader(tiff, page).read_page(out);
    } else {
      read_as_rgb(tiff, page, out);
    }
    out += bytes_of(numbers).size() / places.size();
  }
  return numbers;
}

/// Why the numbers of the current page do not stand for themselves in the file, or null if they do.
const char* page_obstacle(const TiffFile& tiff, const Page& page) {
  if (tiff.tag<std::uint16_t>(TIFFTAG_COMPRESSION) != COMPRESSION_NONE)
    return "its pages are compressed: unpack them first, with tiffcp -c none";
  if (page.photometric != PHOTOMETRIC_MINISBLACK && page.photometric != PHOTOMETRIC_RGB)
    return "it has a palette, WhiteIsZero or another colour space: save it as plain grey or RGB";
  if (page.is_packed() || tiff.tag<std::uint16_t>(TIFFTAG_FILLORDER) != FILLORDER_MSB2LSB)
    return "its samples are packed in bits: save it with 8 or 16 bits";
  return nullptr;
}

NumberPlaces::Tiles tiles_of(const TiffFile& tiff, const Page& page) {
  if (TIFFIsTiled(tiff) == 0) return {};
  const std::int64_t samples = page.samples / page.planes;
  const std::int64_t width = tiff.tag<std::uint32_t>(TIFFTAG_TILEWIDTH);
  const std::int64_t height = tiff.tag<std::uint32_t>(TIFFTAG_TILELENGTH);
  tiff.require(width > 0 && height > 0 && TIFFTileSize(tiff) > 0);
  return {width * samples, height, page.width * samples, page.height};
}

/// Of the strips or tiles of the current page.
void append_blocks(const TiffFile& tiff, const Page& page, NumberPlaces& places) {
  const bool tiled = places.tiles.width > 0;
  const std::int64_t row = page.width * (page.samples / page.planes);
  const std::int64_t width = tiled ? places.tiles.width : row;
  const std::int64_t height = tiled ? places.tiles.height : tiff.tag<std::uint32_t>(TIFFTAG_ROWSPERSTRIP);
  tiff.require(height > 0);
  std::uint32_t block = 0;
  for (int plane = 0; plane < page.planes; ++plane) {
    for (std::int64_t y = 0; y < page.height; y += height) {
      for (std::int64_t x = 0; x < row; x += width, ++block) {
        const std::int64_t count = width * (tiled ? height : std::min(height, page.height - y));
        const std::uint64_t start = std::min<std::uint64_t>(TIFFGetStrileOffset(tiff, block), tiff.size());
        require_bytes(static_cast<double>(count) * page.bits / 8,
                      static_cast<double>(
                          std::min<std::uint64_t>(TIFFGetStrileByteCount(tiff, block), tiff.size() - start)));
        places.append(static_cast<std::int64_t>(start), count);
      }
    }
  }
}

/// Finds the numbers of all pages, or the obstacle to reading them by windows.
void survey_pages(const TiffFile& tiff, const Page& page, const std::vector<toff_t>& pages,
                  const Stack& stack, const Layout& layout, Survey& survey) {
  survey.sample_count = layout.sample_count();
  if (layout.has_alpha) survey.obstacle = alpha_obstacle;
  if (const char* obstacle = page_obstacle(tiff, page)) survey.obstacle = obstacle;
  NumberSource& source = *survey.source;
  source.encoding = page.encoding();
  if (!survey.obstacle.empty()) return;
  source.encoding.order = TIFFIsBigEndian(tiff) != 0 ? std::endian::big : std::endian::little;
  source.places = NumberPlaces(source.encoding.size);
  source.places.tiles = tiles_of(tiff, page);
  require_bytes(layout.sample_count() * page.bits / 8, static_cast<double>(tiff.size()));
  survey.view = image_view(stack.metadata.axes);
  if (is_run_of_pages(tiff, page, stack, layout)) {
    return source.places.append(static_cast<std::int64_t>(TIFFGetStrileOffset(tiff, 0)),
                                static_cast<std::int64_t>(layout.sample_count()));
  }
  for (std::size_t plane = 0; plane < pages.size(); ++plane) {
    go_to_plane(tiff, pages, stack, plane);
    if (tiles_of(tiff, page) != source.places.tiles)
      survey.obstacle = "its pages have tiles of several sizes: save it in strips";
    if (const char* obstacle = page_obstacle(tiff, page)) survey.obstacle = obstacle;
    if (!survey.obstacle.empty()) return;
    append_blocks(tiff, page, source.places);
  }
}

/// Takes the metadata out of the stack.
void describe_image(Stack& stack, const Page& page, const Layout& layout, Image& image) {
  for (FileAxis& axis : stack.metadata.axes) {
    if (layout.has_alpha && axis.name == 'S' && axis.length == page.samples) --axis.length;
  }
  image.spacing = stack.spacing;
  stack.metadata.values.digits = metadata_of(image).values.digits;
  image.metadata = std::make_shared<Metadata>(std::move(stack.metadata));
}

}  // namespace

Image read_tiff(InputFile& file, std::optional<NdArray>* stored, Survey* survey) {
  // "c" keeps libtiff from listing a long strip as many short ones.
  const TiffFile tiff = survey != nullptr && !survey->is_compressed
                            ? TiffFile(survey->source->file, survey->file_size, "rmc")
                            : TiffFile(read_contents(file, survey), "rm");
  const Page page(tiff);
  if (tiff.tag<std::uint32_t>(TIFFTAG_IMAGEDEPTH) > 1)
    throw InvalidInput("TIFF pages with depth are not supported");
  tiff.require(page.width > 0 && page.height > 0 && page.samples > 0);
  Stack stack;
  const std::vector<toff_t> places = find_pages(tiff, stack);
  tiff.require(TIFFSetSubDirectory(tiff, places.front()) != 0);
  describe_stack(tiff, page, stack);
  // The tags of a map refer to the pixels as they are stored.
  const int orientation = stack.metadata.geo_tags.empty() ? tiff.tag<std::uint16_t>(TIFFTAG_ORIENTATION) : 1;

  const FileAxes& axes = stack.metadata.axes;
  Layout layout = folded(axes);
  layout.has_alpha = page.keeps_numbers() && page.alpha != no_alpha && layout.channels == page.samples &&
                     length_of(axes, 'S') == page.samples;
  const bool is_as_written =
      (page.photometric == PHOTOMETRIC_MINISBLACK || page.photometric == PHOTOMETRIC_RGB) &&
      !stack.unnamed_shape.empty() && orientation == 1 && stack.metadata.geo_tags.empty();
  if (survey != nullptr) {
    Image image = without_samples(layout, page.encoding().type);
    if (orientation >= 2 && orientation <= 8)
      survey->obstacle = "its pages are stored turned: save them upright";
    survey_pages(tiff, page, places, stack, layout, *survey);
    if (is_as_written) survey->as_written = plain_view(stack.unnamed_shape);
    describe_image(stack, page, layout, image);
    return image;
  }
  NdArray numbers = read_pages(tiff, page, places, stack, layout);
  if (stored != nullptr && is_as_written) *stored = reshaped(numbers, stack.unnamed_shape);
  numbers = to_image_order(numbers, axes);
  std::optional<float> white;
  if (page.keeps_numbers() && page.is_packed()) white = static_cast<float>((1 << page.bits) - 1);
  if (page.photometric == PHOTOMETRIC_MINISWHITE) {
    const double black =
        is_integer(numbers.type()) ? 0 : float_black(tiff, places, to_image(numbers, layout));
    if (black > 0) white = static_cast<float>(black);
    invert_no_data(stack.metadata, invert_samples(numbers, page, layout, black));
  }
  Image image = to_image(numbers, layout, white);
  describe_image(stack, page, layout, image);
  return upright(to_colours(tiff, page, std::move(image)), orientation);
}

}  // namespace mrfcut::detail::io
