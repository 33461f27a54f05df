// JPEG through libjpeg.
// clang-format off
#include <cstdio>  // jpeglib.h needs it first.
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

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

constexpr int exif_marker = JPEG_APP0 + 1;
constexpr int quality = 95;

[[noreturn]] void on_error(j_common_ptr state) {
  std::array<char, JMSG_LENGTH_MAX> message{};
  state->err->format_message(state, message.data());
  static_cast<ErrorTrap*>(state->client_data)
      ->fail(state->err->msg_code == JWRN_JPEG_EOF ? "the file is cut off" : message.data());
}

/// libjpeg only warns when it makes up pixels for data that is missing or damaged.
void on_message(j_common_ptr state, int /*level*/) {
  for (const int code : {JWRN_JPEG_EOF, JWRN_HIT_MARKER, JWRN_HUFF_BAD_CODE, JWRN_MUST_RESYNC}) {
    if (state->err->msg_code == code) on_error(state);
  }
}

/// libjpeg's state for reading or for writing one file.
template <class State>
struct Jpeg : State {
  explicit Jpeg(const char* prefix) : State{}, trap(prefix) {
    this->err = jpeg_std_error(&errors);
    this->client_data = &trap;
    errors.error_exit = on_error;
    errors.emit_message = on_message;
  }
  Jpeg(const Jpeg&) = delete;
  ~Jpeg() { jpeg_destroy(reinterpret_cast<j_common_ptr>(static_cast<State*>(this))); }

  ErrorTrap trap;
  jpeg_error_mgr errors{};
};

/// Gathers the packed data. libjpeg's own jpeg_mem_dest loses its buffer on an error.
struct Destination : jpeg_destination_mgr {
  Destination() : jpeg_destination_mgr{} {
    init_destination = [](j_compress_ptr state) { static_cast<Destination*>(state->dest)->flush(state, 0); };
    empty_output_buffer = [](j_compress_ptr state) -> boolean {
      static_cast<Destination*>(state->dest)->flush(state, block_size);
      return TRUE;
    };
    term_destination = [](j_compress_ptr state) {
      static_cast<Destination*>(state->dest)->flush(state, block_size - state->dest->free_in_buffer);
    };
  }

  void flush(j_compress_ptr state, std::size_t size) {
    next_output_byte = block.data();
    free_in_buffer = block_size;
    try {
      contents.append(reinterpret_cast<const char*>(block.data()), size);
      return;
    } catch (const std::bad_alloc&) {
      // The jump must start outside the handler.
    }
    static_cast<ErrorTrap*>(state->client_data)->fail("out of memory");
  }

  static constexpr std::size_t block_size = 1 << 14;
  std::array<JOCTET, block_size> block{};
  std::string contents;
};

int orientation_of(const jpeg_decompress_struct& state) {
  constexpr std::string_view label("Exif\0\0", 6);
  for (const auto* marker = state.marker_list; marker != nullptr; marker = marker->next) {
    const std::string_view data(reinterpret_cast<const char*>(marker->data), marker->data_length);
    if (data.starts_with(label)) return exif_orientation(data.substr(label.size()));
  }
  return 1;
}

/// CMYK is stored inverted, as Adobe's programs write it.
Image inks_to_rgb(const Image& inks) {
  Image image = blank_like(inks, 3);
  for (std::size_t p = 0; p < image.pixel_count(); ++p) {
    const float* ink = &inks.samples[4 * p];
    for (int c = 0; c < 3; ++c) image.samples[3 * p + c] = std::round(ink[c] * ink[3] / 255);
  }
  return image;
}

/// Densities are whole numbers, which are finer in an inch.
void set_jpeg_resolution(jpeg_compress_struct& state, const Resolution& given) {
  const bool is_whole = given.x == std::round(given.x) && given.y == std::round(given.y);
  const Resolution stored = is_whole ? given : given.in(Resolution::inch);
  if (!stored.rounds_within(65535)) return;
  state.density_unit = stored.unit;
  state.X_density = std::lround(stored.x);
  state.Y_density = std::lround(stored.y);
}

}  // namespace

Image read_jpeg(InputFile& file, Survey* survey) {
  const std::string contents = read_contents(file, survey);
  Jpeg<jpeg_decompress_struct> state("bad JPEG data: ");
  state.trap.run([&] {
    jpeg_create_decompress(&state);
    jpeg_mem_src(&state, reinterpret_cast<const unsigned char*>(contents.data()), contents.size());
    jpeg_save_markers(&state, exif_marker, 0xffff);
    jpeg_read_header(&state, TRUE);
  });

  const Layout layout{state.image_width, state.image_height, 1, state.num_components};
  // Under Huffman coding, each block of 64 pixels takes a bit or more.
  const double blocks = static_cast<double>(layout.width) * static_cast<double>(layout.height) / 64;
  if (state.arith_code == FALSE) require_bytes(blocks / 8, static_cast<double>(contents.size()));
  if (survey != nullptr) return survey->pass_over(layout, "a JPEG file");
  const NdArray numbers(layout.checked_shape(), NumberType::uint8);
  const int orientation = orientation_of(state);
  state.trap.run([&] {
    jpeg_start_decompress(&state);
    while (state.output_scanline < state.output_height) {
      JSAMPROW row =
          static_cast<JSAMPROW>(numbers.data()) + state.output_scanline * layout.width * layout.channels;
      jpeg_read_scanlines(&state, &row, 1);
    }
  });
  Image image = to_image(numbers, layout);
  if (state.out_color_space == JCS_CMYK) image = inks_to_rgb(image);
  if (state.density_unit <= Resolution::centimetre) {
    set_resolution(image, {static_cast<double>(state.X_density), static_cast<double>(state.Y_density),
                           static_cast<Resolution::Unit>(state.density_unit)});
  }
  return upright(std::move(image), orientation);
}

void write_jpeg(OutputFile& file, const Image& image) {
  const NdArray numbers = to_numbers(image, NumberType::uint8, 255, false);
  Destination destination;
  Jpeg<jpeg_compress_struct> state("cannot write JPEG: ");
  state.trap.run([&] {
    jpeg_create_compress(&state);
    state.dest = &destination;
    state.image_width = image.width;
    state.image_height = image.height;
    state.input_components = image.channels;
    state.in_color_space = image.channels == 3 ? JCS_RGB : JCS_GRAYSCALE;
    jpeg_set_defaults(&state);
    jpeg_set_quality(&state, quality, TRUE);
    if (const auto& resolution = metadata_of(image).resolution) set_jpeg_resolution(state, *resolution);
    jpeg_start_compress(&state, TRUE);
    for (int y = 0; y < image.height; ++y) {
      JSAMPROW row = static_cast<JSAMPROW>(numbers.data()) + image.index(0, y) * image.channels;
      jpeg_write_scanlines(&state, &row, 1);
    }
    jpeg_finish_compress(&state);
  });
  file.write(destination.contents);
}

}  // namespace mrfcut::detail::io
