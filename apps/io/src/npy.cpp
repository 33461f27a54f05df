// NumPy's format, versions 1 to 3: a magic number, a Python dictionary as text, then the numbers.
#include "mrfcut/io/npy.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>

#include "formats.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/values.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"
#include "pixels.hpp"
#include "survey.hpp"

namespace mrfcut::detail::io {
namespace {

constexpr std::size_t longest_header = 1 << 16;
constexpr std::size_t highest_rank = 64;

std::string read_header(InputFile& file) {
  if (file.peek(1).empty()) throw InvalidInput("the file is empty");
  if (file.peek(2) == "PK") throw InvalidInput("this is a .npz archive: save one array with numpy.save");
  if (file.peek(npy_magic.size()) != npy_magic) throw InvalidInput("this is not a NumPy .npy file");
  const auto read = [&](void* destination, std::size_t size) {
    if (file.read(destination, size) < size) throw InvalidInput("the file is cut off in its header");
  };
  std::array<unsigned char, 8> start{};
  read(start.data(), start.size());
  const int version = start[npy_magic.size()];
  if (version < 1 || version > 3) throw InvalidInput(fmt::format("NPY version {} is not supported", version));
  std::array<unsigned char, 4> bytes{};
  read(bytes.data(), version == 1 ? 2 : 4);
  const std::size_t length = bytes[0] | bytes[1] << 8 | bytes[2] << 16 | std::size_t{bytes[3]} << 24;
  if (length > longest_header) throw InvalidInput("the header is over the limit of 64 KiB");
  std::string header(length, 0);
  read(header.data(), length);
  std::erase_if(header, [](char letter) { return letter == ' ' || letter == '\t' || letter == '\n'; });
  for (char& letter : header) letter = letter == '"' ? '\'' : letter;
  return header;
}

/// The rest of the header, from the value of `key` on.
std::string_view value_of(std::string_view header, std::string_view key) {
  const std::string label = fmt::format("'{}':", key);
  const std::size_t at = header.find(label);
  if (at == std::string_view::npos) throw InvalidInput(fmt::format("the header has no '{}'", key));
  return header.substr(at + label.size());
}

Encoding parse_encoding(std::string_view text) {
  if (!text.starts_with('\'')) throw InvalidInput("the array holds records: save one field of plain numbers");
  text = text.substr(1, text.find('\'', 1) - 1);
  const std::string shown = printable(text.substr(0, 20));
  const std::endian order = text.starts_with('>')   ? std::endian::big
                            : text.starts_with('<') ? std::endian::little
                                                    : std::endian::native;
  if (text.find_first_of("<>|=") == 0) text.remove_prefix(1);
  if (text.starts_with('c')) throw InvalidInput("the array holds complex numbers: save its real part");
  if (text.find_first_of("biuf") != 0) {
    throw InvalidInput(fmt::format("the array holds '{}', which is not a type of number", shown));
  }
  std::size_t size = 0;
  std::from_chars(text.data() + 1, text.data() + text.size(), size);
  return encoding_of(text[0] == 'b' ? 'u' : text[0], size, order);
}

std::vector<std::int64_t> parse_shape(std::string_view text) {
  const auto take = [&](char letter) {
    if (!text.starts_with(letter)) return false;
    text.remove_prefix(1);
    return true;
  };
  std::vector<std::int64_t> shape;
  if (!take('(')) throw InvalidInput("the header's shape is not a tuple");
  while (!take(')')) {
    std::int64_t length = 0;
    const auto parsed = std::from_chars(text.data(), text.data() + text.size(), length);
    if (parsed.ec != std::errc{} || length < 0) throw InvalidInput("the header's shape has a bad length");
    if (shape.size() == highest_rank) throw InvalidInput("the array is over the limit of 64 axes");
    shape.push_back(length);
    text.remove_prefix(parsed.ptr - text.data());
    take('L');  // Python 2 wrote it.
    take(',');
  }
  return shape;
}

struct Header {
  std::vector<std::int64_t> shape;
  Encoding encoding;
  std::vector<int> file_axes;
  bool is_boolean;
};

Header parse_header(InputFile& file) {
  const std::string text = read_header(file);
  const std::string_view type = value_of(text, "descr");
  Header header{parse_shape(value_of(text, "shape")), parse_encoding(type), {}, type.starts_with("'|b")};
  const std::string_view fortran_order = value_of(text, "fortran_order");
  if (fortran_order.starts_with("True")) {
    for (int axis = static_cast<int>(header.shape.size()); axis-- > 0;) header.file_axes.push_back(axis);
  } else if (!fortran_order.starts_with("False")) {
    throw InvalidInput("the header's 'fortran_order' is neither True nor False");
  }
  return header;
}

Layout image_layout(const std::vector<std::int64_t>& shape) {
  const auto has_alpha = [&] { return shape.back() == 2 || shape.back() == 4; };
  if (shape.size() == 2) return {shape[1], shape[0]};
  if (shape.size() == 3 && shape[2] <= 4) return {shape[1], shape[0], 1, shape[2], has_alpha()};
  if (shape.size() == 3) return {shape[2], shape[1], shape[0]};
  if (shape.size() == 4) return {shape[2], shape[1], shape[0], shape[3]};
  throw InvalidInput(
      fmt::format("an image has 2, 3 or 4 axes, and this array has the shape {}", shape_text(shape)));
}

std::string npy_header(const Shape& shape, NumberType type) {
  const char order = size_of(type) == 1 ? '|' : std::endian::native == std::endian::big ? '>' : '<';
  std::string header = fmt::format("{{'descr': '{}{}{}', 'fortran_order': False, 'shape': {}, }}", order,
                                   kind_of(type), size_of(type), shape_text(shape));
  constexpr std::size_t alignment = 64;
  const std::size_t prelude = npy_magic.size() + 4;
  header.append(alignment - 1 - (prelude + header.size()) % alignment, ' ') += '\n';
  return std::string(npy_magic) +
         std::string{1, 0, static_cast<char>(header.size()), static_cast<char>(header.size() >> 8)} + header;
}

void write_array(OutputFile& file, const Shape& shape, NumberType type, const void* data) {
  file.write(npy_header(shape, type));
  std::size_t bytes = size_of(type);
  for (const std::int64_t length : shape) bytes *= length;
  file.write({static_cast<const char*>(data), bytes});
}

bool is_npy_picture(const Image& image) {
  return image.depth == 1 && (image.channels == 1 || image.channels == 3);
}

/// `samples` are those of a pixel, with any alpha.
Shape npy_shape(const Image& image, std::int64_t samples) {
  Shape shape{image.depth, image.height, image.width, samples};
  if (is_npy_picture(image)) shape.erase(shape.begin());
  // A volume up to 4 wide keeps its axis of channels, or it would be read back as a colour picture.
  if (samples == 1 && (is_npy_picture(image) || image.width > 4)) shape.pop_back();
  return shape;
}

void survey_numbers(InputFile& file, const Header& header, Survey& survey) {
  double count = 1;
  for (const std::int64_t length : header.shape) count *= static_cast<double>(length);
  if (survey.take_rest(file, header.encoding, count))
    survey.view = plain_view(header.shape, header.file_axes);
}

Image survey_npy_image(InputFile& file, const Header& header, const Layout& layout, Survey& survey) {
  if (layout.has_alpha) survey.obstacle = alpha_obstacle;
  survey_numbers(file, header, survey);
  auto& axes = survey.view.axes;
  if (axes.size() == 2 || (axes.size() == 3 && header.shape[2] <= 4)) axes.emplace(axes.begin());
  axes.resize(4);
  Image image = without_samples(layout, header.encoding.type);
  if (header.is_boolean) image.white = 1;
  return image;
}

}  // namespace

Shape survey_npy_array(InputFile& file, Survey& survey) {
  const Header header = parse_header(file);
  survey_numbers(file, header, survey);
  return header.shape;
}

NdArray read_npy_array(InputFile& file) {
  const Header header = parse_header(file);
  return read_numbers(file, header.shape, header.encoding, header.file_axes);
}

Image read_npy_image(InputFile& file, Survey* survey) {
  const Header header = parse_header(file);
  const Layout layout = image_layout(header.shape);
  if (survey != nullptr) return survey_npy_image(file, header, layout, *survey);
  layout.checked_shape();
  return to_image(read_numbers(file, header.shape, header.encoding, header.file_axes), layout,
                  header.is_boolean ? std::optional(1.0F) : std::nullopt);
}

Image as_image_with_digits(const NdArray& array) {
  return to_image(array, array.rank() == 1 ? Layout{array.shape()[0], 1} : image_layout(array.shape()));
}

void write_npy_image(OutputFile& file, const Image& image) {
  const NdArray numbers = to_numbers(image, image.type, image.white, is_npy_picture(image));
  write_array(file, npy_shape(image, numbers.shape().back()), image.type, numbers.data());
}

FileStart npy_start(const Shape& shape, NumberType type) { return {npy_header(shape, type), {}}; }

FileStart npy_start(const Image& image) {
  return {npy_header(npy_shape(image, image.channels), image.type),
          with_roles({{'Z', image.depth}, {'Y', image.height}, {'X', image.width}, {'S', image.channels}})};
}

}  // namespace mrfcut::detail::io

namespace mrfcut {

using namespace detail::io;

Image as_image(const NdArray& array) { return without_digits(to_image(array, image_layout(array.shape()))); }

NdArray as_array(const Image& image) {
  return to_numbers(image, image.type, image.white, /*with_alpha=*/true);
}

NdArray read_npy(const std::filesystem::path& path) {
  InputFile file(path);
  return blame(file.name(), [&] { return read_npy_array(file); });
}

void write_npy(const std::filesystem::path& path, const std::vector<std::int64_t>& shape, NumberType type,
               const void* data) {
  OutputFile file(path);
  write_array(file, shape, type, data);
  file.commit();
}

}  // namespace mrfcut
