// The Netpbm formats, plain (P1 to P3) and raw (P4 to P6), and their floating-point relative PFM (Pf, PF).
#include <fmt/format.h>

#include <algorithm>
#include <climits>
#include <cmath>

#include "formats.hpp"
#include "metadata.hpp"
#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"
#include "pixels.hpp"
#include "survey.hpp"

namespace mrfcut::detail::io {
namespace {

/// The letter after the 'P', or 0 if the text does not start as PNM does.
char variety_of(std::string_view start) {
  const std::string text = plain_text(std::string(start.substr(0, 256)));
  Words words(text);
  const std::string_view magic = words.at_end() ? "" : words.next("the magic number");
  const bool known = magic.size() == 2 && magic[0] == 'P' && magic.find_first_of("123456fF") == 1;
  return known ? magic[1] : '\0';
}

/// Where the raw data may start, likeliest first. The standard ends the header with one white space. People
/// also leave blanks, a comment, Windows' line end or empty lines there, which only the length tells from
/// first pixels.
std::vector<std::size_t> raster_starts(std::string_view rest) {
  constexpr std::size_t most_lines = 16;
  std::vector<std::size_t> starts;
  for (std::size_t at = 0; starts.size() < most_lines;) {
    at = rest.find_first_not_of(" \t\r", at);
    if (at < rest.size() && rest[at] == '#') at = rest.find('\n', at);
    if (at >= rest.size() || rest[at] != '\n') break;
    starts.push_back(++at);
  }
  if (starts.empty() || (starts.front() > 1 && rest.front() != '#'))
    starts.insert(starts.begin() + (starts.empty() ? 0 : 1), std::min<std::size_t>(1, rest.size()));
  return starts;
}

/// Whether this may follow the data: another picture, or an editor's line ends.
bool is_harmless_tail(std::string_view tail) {
  const bool is_blank = tail.ends_with('\n') && tail.find_first_not_of(" \t\r\n") == std::string_view::npos;
  return tail.empty() || is_blank || is_pnm(tail);
}

std::string_view raster(std::string_view rest, double bytes) {
  const std::vector<std::size_t> starts = raster_starts(rest);
  const std::size_t earliest = std::ranges::min(starts);
  require_bytes(bytes, static_cast<double>(rest.size() - earliest));
  const auto size = static_cast<std::size_t>(bytes);
  const std::size_t found = rest.size() - earliest;
  const bool has_short_tail = found <= size + 2;
  // Where the standard's reading fits, other programs take it, however much the first pixels look like
  // blanks.
  const bool has_windows_end = rest.substr(0, starts.front()).ends_with("\r\n");
  if (earliest == 1 && !has_windows_end && (has_short_tail || is_harmless_tail(rest.substr(1 + size))))
    return rest.substr(1, size);
  for (const std::size_t start : starts) {
    if (start + size <= rest.size() && is_harmless_tail(rest.substr(start + size)))
      return rest.substr(start, size);
  }
  if (starts.size() == 1 && has_short_tail) return rest.substr(earliest, size);
  throw InvalidInput(fmt::format("the header promises {} bytes of data, and {} follow", size, found));
}

NdArray raw_numbers(std::string_view rest, const Layout& layout, NumberType type, std::endian order) {
  const std::string_view bytes = raster(rest, layout.sample_count() * static_cast<double>(size_of(type)));
  NdArray numbers(layout.checked_shape(), type);
  bytes.copy(static_cast<char*>(numbers.data()), bytes.size());
  if (order != std::endian::native) reverse_bytes(numbers.data(), numbers.size(), size_of(type));
  return numbers;
}

void flip_rows(const NdArray& numbers) {
  const std::int64_t height = numbers.shape()[1];
  const std::size_t row_size = bytes_of(numbers).size() / height;
  const auto row = [&](std::int64_t y) { return static_cast<char*>(numbers.data()) + y * row_size; };
  for (std::int64_t y = 0; y < height / 2; ++y) std::swap_ranges(row(y), row(y + 1), row(height - 1 - y));
}

/// Only the sign of the scale counts, as the byte order. Programs disagree about its size.
Image read_floats(Words& words, const Layout& layout) {
  const double scale = words.real("the scale");
  if (scale == 0 || !std::isfinite(scale)) words.fail("the scale must be finite, and not 0");
  const NdArray numbers = raw_numbers(words.rest(), layout, NumberType::float32,
                                      scale < 0 ? std::endian::little : std::endian::big);
  flip_rows(numbers);
  return to_image(numbers, layout);
}

/// In PBM, 1 is black.
Image read_bits(Words& words, const Layout& layout, bool plain) {
  const std::int64_t row_size = (layout.width + 7) / 8;
  if (plain) require_bytes(layout.sample_count(), static_cast<double>(words.rest().size()));
  const std::string_view packed =
      plain ? "" : raster(words.rest(), static_cast<double>(row_size * layout.height));
  const NdArray numbers(layout.checked_shape(), NumberType::uint8);
  std::uint8_t* out = numbers.values<std::uint8_t>().data();
  for (std::int64_t y = 0; y < layout.height; ++y) {
    for (std::int64_t x = 0; x < layout.width; ++x) {
      const int bit =
          plain ? words.next("the last pixel", 1)[0] - '0' : packed[y * row_size + x / 8] >> (7 - x % 8) & 1;
      if (bit != 0 && bit != 1) words.fail("a pixel must be 0 or 1");
      *out++ = 1 - bit;
    }
  }
  return to_image(numbers, layout, 1);
}

Image read_levels(Words& words, const Layout& layout, bool plain) {
  const std::int64_t white = words.integer("the white level", 1, 65535);
  const NumberType type = white > 255 ? NumberType::uint16 : NumberType::uint8;
  if (plain) {
    require_bytes(2 * layout.sample_count(), static_cast<double>(words.rest().size()));
    const NdArray numbers(layout.checked_shape(), NumberType::uint16);
    for (std::uint16_t& sample : numbers.values<std::uint16_t>())
      sample = words.integer("a sample", 0, white);
    return to_image(numbers.converted(type), layout, white);
  }
  Image image = to_image(raw_numbers(words.rest(), layout, type, std::endian::big), layout, white);
  if (const float largest = std::ranges::max(image.samples); largest > image.white) {
    throw InvalidInput(fmt::format("a sample is {}, above the header's white level of {}", largest, white));
  }
  return image;
}

}  // namespace

bool is_pnm(std::string_view start) { return variety_of(start) != 0; }

Image read_pnm(InputFile& file, Survey* survey) {
  std::string contents = read_contents(file, survey);
  const char variety = variety_of(contents);
  const bool plain = variety >= '1' && variety <= '3';
  if (plain) contents = plain_text(std::move(contents));
  Words words(contents);
  words.next("the magic number");
  const Layout layout{.width = words.integer("the width", 1, INT_MAX),
                      .height = words.integer("the height", 1, INT_MAX),
                      .channels = variety == '3' || variety == '6' || variety == 'F' ? 3 : 1};
  if (survey != nullptr) return survey->pass_over(layout, "a PNM or PFM file");
  if (variety == 'f' || variety == 'F') return read_floats(words, layout);
  const bool has_bits = variety == '1' || variety == '4';
  Image image = has_bits ? read_bits(words, layout, plain) : read_levels(words, layout, plain);
  if (!has_bits)
    change_metadata(image,
                    [&](Metadata& metadata) { metadata.values.maximum = static_cast<int>(image.white); });
  if (plain && !words.at_end() && !is_pnm(words.rest())) {
    words.fail(fmt::format("{} follows the last pixel", in_quotes(words.next("more"))));
  }
  return image;
}

void write_pnm(OutputFile& file, const Image& image) {
  const int maximum = metadata_of(image).values.maximum;
  const int white = static_cast<float>(maximum) == image.white ? maximum : picture_white(image);
  const NdArray numbers = to_picture(image, white, false);
  file.write(fmt::format("P{}\n{} {}\n{}\n", image.channels == 3 ? 6 : 5, image.width, image.height, white));
  file.write(bytes_of(numbers));
}

void write_pfm(OutputFile& file, const Image& image) {
  const NdArray numbers = to_numbers(image, NumberType::float32, image.white, false);
  flip_rows(numbers);
  file.write(fmt::format("P{}\n{} {}\n{}\n", image.channels == 3 ? 'F' : 'f', image.width, image.height,
                         std::endian::native == std::endian::little ? "-1.0" : "1.0"));
  file.write(bytes_of(numbers));
}

}  // namespace mrfcut::detail::io
