// PNG through libpng. Samples are taken as stored: gamma and colour profiles are not applied.
#include <png.h>
#include <zlib.h>

#include <cmath>
#include <new>

#include "c_errors.hpp"
#include "formats.hpp"
#include "metadata.hpp"
#include "numbers.hpp"
#include "pixels.hpp"
#include "survey.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr double deflate_ratio = 1032;

/// libpng's state for reading or for writing one file.
struct Png {
  explicit Png(bool for_writing)
      : writes(for_writing), trap(writes ? "cannot write PNG: " : "bad PNG data: ") {
    const auto on_error = [](png_structp state, const char* message) {
      static_cast<ErrorTrap*>(png_get_error_ptr(state))->fail(message);
    };
    const auto on_warning = [](png_structp, const char*) {};
    png = (writes ? png_create_write_struct : png_create_read_struct)(PNG_LIBPNG_VER_STRING, &trap, on_error,
                                                                      on_warning);
    info = png_create_info_struct(png);
    if (png != nullptr) png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  }
  Png(const Png&) = delete;
  ~Png() {
    if (writes) {
      png_destroy_write_struct(&png, &info);
    } else {
      png_destroy_read_struct(&png, &info, nullptr);
    }
  }

  template <class Calls>
  void run(const Calls& calls) {
    if (info == nullptr) throw std::bad_alloc();
    trap.run(calls);
  }

  bool writes;
  ErrorTrap trap;
  png_structp png;
  png_infop info;
};

void take_bytes(png_structp png, png_bytep destination, std::size_t size) {
  auto& rest = *static_cast<std::string_view*>(png_get_io_ptr(png));
  if (rest.size() < size) png_error(png, "the file is cut off");
  rest.remove_prefix(rest.copy(reinterpret_cast<char*>(destination), size));
}

void append_bytes(png_structp png, png_bytep bytes, std::size_t size) {
  try {
    static_cast<std::string*>(png_get_io_ptr(png))->append(reinterpret_cast<char*>(bytes), size);
    return;
  } catch (const std::bad_alloc&) {
    // The jump must start outside the handler.
  }
  png_error(png, "out of memory");
}

int orientation_of(const Png& state) {
  png_uint_32 size = 0;
  png_bytep exif = nullptr;
  png_get_eXIf_1(state.png, state.info, &size, &exif);
  return exif_orientation({reinterpret_cast<const char*>(exif), size});
}

/// PNG counts pixels in a metre.
Resolution png_resolution(const Png& state) {
  png_uint_32 x = 0;
  png_uint_32 y = 0;
  int unit = PNG_RESOLUTION_UNKNOWN;
  png_get_pHYs(state.png, state.info, &x, &y, &unit);
  if (unit == PNG_RESOLUTION_METER) return {x / 100.0, y / 100.0, Resolution::centimetre};
  return {static_cast<double>(x), static_cast<double>(y), Resolution::none};
}

void set_png_resolution(const Png& state, const Resolution& given) {
  const bool has_unit = given.unit != Resolution::none;
  const Resolution own = given.in(Resolution::centimetre);
  const Resolution stored{own.x * (has_unit ? 100 : 1), own.y * (has_unit ? 100 : 1), own.unit};
  if (!stored.rounds_within(PNG_UINT_31_MAX) || (!has_unit && own.x == own.y)) return;
  png_set_pHYs(state.png, state.info, std::lround(stored.x), std::lround(stored.y),
               has_unit ? PNG_RESOLUTION_METER : PNG_RESOLUTION_UNKNOWN);
}

}  // namespace

Image read_png(InputFile& file, Survey* survey) {
  const std::string contents = read_contents(file, survey);
  std::string_view rest = contents;
  Png state(false);
  png_structp png = state.png;
  png_infop info = state.info;
  state.run([&] {
    png_set_read_fn(png, &rest, take_bytes);
    png_read_info(png, info);
  });

  const int bits = png_get_bit_depth(png, info);
  const bool has_palette = png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE;
  Layout layout{png_get_image_width(png, info), png_get_image_height(png, info), 1,
                png_get_channels(png, info)};
  require_bytes(layout.sample_count() * bits / 8, static_cast<double>(rest.size()) * deflate_ratio);
  if (survey != nullptr) return survey->pass_over(layout, "a PNG file");
  layout.checked_shape();

  int passes = 1;
  state.run([&] {
    png_set_expand(png);
    if (std::endian::native == std::endian::little) png_set_swap(png);
    passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
  });
  layout.channels = png_get_channels(png, info);
  layout.has_alpha = layout.channels % 2 == 0;
  const NdArray numbers(layout.checked_shape(), bits == 16 ? NumberType::uint16 : NumberType::uint8);
  state.run([&] {
    for (std::int64_t row = 0; row < passes * layout.height; ++row) {
      const std::size_t at = row % layout.height * png_get_rowbytes(png, info);
      png_read_row(png, static_cast<png_bytep>(numbers.data()) + at, nullptr);
    }
    png_read_end(png, info);
  });

  Image image = to_image(numbers, layout);
  set_resolution(image, png_resolution(state));
  image = upright(std::move(image), orientation_of(state));
  if (has_palette) return without_needless_colour(std::move(image));
  if (bits < 8) {
    // Back from libpng's 8 bits to the file's own units.
    image.white = static_cast<float>((1 << bits) - 1);
    for (float& sample : image.samples) sample = sample * image.white / 255;
  }
  return image;
}

void write_png(OutputFile& file, const Image& image) {
  const NdArray numbers = to_picture(image, picture_white(image), true);
  const int colour_type =
      (image.channels == 3 ? PNG_COLOR_MASK_COLOR : 0) | (image.alpha.empty() ? 0 : PNG_COLOR_MASK_ALPHA);
  const std::size_t row_size = bytes_of(numbers).size() / image.height;
  std::string contents;
  Png state(true);
  png_structp png = state.png;
  state.run([&] {
    png_set_write_fn(png, &contents, append_bytes, [](png_structp) {});
    // Run lengths after one filter pack masks and photos nearly as well as the defaults, and much faster.
    png_set_filter(png, 0, PNG_FILTER_UP);
    png_set_compression_strategy(png, Z_RLE);
    png_set_compression_level(png, Z_BEST_SPEED);
    png_set_IHDR(png, state.info, image.width, image.height, 8 * static_cast<int>(size_of(numbers.type())),
                 colour_type, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    if (const auto& resolution = metadata_of(image).resolution) set_png_resolution(state, *resolution);
    png_write_info(png, state.info);
    for (int y = 0; y < image.height; ++y)
      png_write_row(png, static_cast<png_bytep>(numbers.data()) + y * row_size);
    png_write_end(png, nullptr);
  });
  file.write(contents);
}

}  // namespace mrfcut::detail::io
