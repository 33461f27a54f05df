#include "model/arrays.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "formats.hpp"
#include "mrfcut/io/detail/blame.hpp"
#include "mrfcut/io/detail/channels.hpp"
#include "mrfcut/io/detail/companions.hpp"
#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/detail/stopwatch.hpp"
#include "mrfcut/support/errors.hpp"
#include "numbers.hpp"
#include "paths.hpp"
#include "survey.hpp"

namespace mrfcut::detail::io {
namespace {

/// Also takes YAML's .inf and .nan.
std::optional<double> number_in(const std::string& text) {
  const std::string word = lower_case(text);
  if (word == ".inf" || word == "+.inf") return infinity<double>;
  if (word == "-.inf") return -infinity<double>;
  return parse_real(word == ".nan" ? "nan" : word);
}

bool names_file(const Yaml& node) { return node.is_scalar() && !number_in(node.text); }

void collect(const Yaml& node, std::span<const std::int64_t> shape, std::vector<const Yaml*>& numbers) {
  if (shape.empty()) {
    if (!number_in(node.scalar())) node.fail("expected a number, not " + in_quotes(node.text));
    numbers.push_back(&node);
    return;
  }
  if (!node.is_list() || std::ssize(node.items) != shape[0]) {
    node.fail(fmt::format("expected a list of {}, like the first", shape[0]));
  }
  for (const Yaml& item : node.items) collect(item, shape.subspan(1), numbers);
}

bool is_whole(double value) { return std::abs(value) < 0x1p53 && value == std::floor(value); }

/// int64 if every number is whole or infinite, else float64.
NdArray written_array(const Yaml& node) {
  if (!node.is_list() && !node.is_scalar()) node.fail("expected a file name, a number or a list of numbers");
  Shape shape;
  for (const Yaml* level = &node; level->is_list(); level = &level->items.front()) {
    shape.push_back(std::ssize(level->items));
    if (level->items.empty()) break;
  }
  std::vector<const Yaml*> numbers;
  collect(node, shape, numbers);
  NdArray reals(shape, NumberType::float64);
  NdArray integers(shape, NumberType::int64);
  bool all_whole = true;
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    const double real = reals.values<double>()[i] = *number_in(numbers[i]->text);
    std::optional<std::int64_t> integer = parse_integer(numbers[i]->text);
    if (!integer && is_whole(real)) integer = static_cast<std::int64_t>(real);
    if (real == infinity<double>) integer = infinity<std::int64_t>;
    integers.values<std::int64_t>()[i] = integer.value_or(0);
    all_whole = all_whole && integer;
  }
  return all_whole ? integers : reals;
}

template <class T>
Costs shared(const std::shared_ptr<void>& numbers, std::size_t count) {
  return Costs::borrow(std::span(static_cast<const T*>(numbers.get()), count), numbers);
}

template <class To, class From>
Costs widened(const std::shared_ptr<void>& numbers, std::size_t count) {
  const From* const first = static_cast<const From*>(numbers.get());
  return std::vector<To>(first, first + count);
}

/// In a file, only the maxima of int32 and int64 stand for infinity. The caller has checked that any uint64
/// fit in int64.
Costs as_costs(const std::shared_ptr<void>& numbers, std::size_t count, NumberType type) {
  // clang-format off
  switch (type) {
    case NumberType::uint8: return widened<std::int16_t, std::uint8_t>(numbers, count);
    case NumberType::int8: return widened<std::int16_t, std::int8_t>(numbers, count);
    case NumberType::uint16: return widened<std::int32_t, std::uint16_t>(numbers, count);
    case NumberType::int16: break;
    case NumberType::uint32: return widened<std::int64_t, std::uint32_t>(numbers, count);
    case NumberType::int32: return shared<std::int32_t>(numbers, count);
    case NumberType::uint64:
    case NumberType::int64: return shared<std::int64_t>(numbers, count);
    case NumberType::float32: return shared<float>(numbers, count);
    case NumberType::float64: return shared<double>(numbers, count);
  }
  // clang-format on
  std::int16_t highest = 0;
  for (const std::int16_t value : std::span(static_cast<const std::int16_t*>(numbers.get()), count))
    highest = std::max(highest, value);
  return highest == infinity<std::int16_t> ? widened<std::int32_t, std::int16_t>(numbers, count)
                                           : shared<std::int16_t>(numbers, count);
}

Costs as_costs(const NdArray& array) {
  const auto owner = std::make_shared<NdArray>(
      array.type() == NumberType::uint64 ? array.converted(NumberType::int64) : array);
  return as_costs({owner, owner->data()}, array.size(), owner->type());
}

/// The first image to say where it lies gives the model its grid.
void offer_grid(const Image& image, std::shared_ptr<const Image>& grid) {
  if (!grid || (!is_placed(*grid) && (is_placed(image) || (image.geometry && !grid->geometry))))
    grid = std::make_shared<Image>(grid_of(image));
}

/// Weights are never turned: a flip would move each by one site, and an exchange of axes to another offset.
void check_weights(const Image& weights, std::shared_ptr<const Image>& grid) {
  if (!is_placed(weights)) return;
  Image slice = grid_of(weights);
  slice.depth = 1;  // The slices are the offsets.
  if (grid) require_aligned(slice, *grid, "the weights");
  offer_grid(slice, grid);
}

/// Without the axes of length 1 at its ends, which no image has.
Shape trimmed(Shape shape) {
  while (shape.size() > 2 && shape.front() == 1) shape.erase(shape.begin());
  while (shape.size() > 2 && shape.back() == 1) shape.pop_back();
  return shape;
}

/// The channels of an image are the labels of 'unary'.
bool holds_labels(const Image& image, ArrayUse use) {
  return use == ArrayUse::unary && image.channels > 1 && !has_colours(image);
}

/// An image of the sites is brought into the orientation of `grid` by `align`, and any other must have it.
void match_grid(const Image& image, ArrayUse use, std::shared_ptr<const Image>& grid,
                const std::function<const Image&(const char* name)>& align) {
  if (holds_labels(image, use) || use == ArrayUse::sites) {
    offer_grid(grid ? align("this array") : image, grid);
  } else if (use == ArrayUse::weights) {
    check_weights(image, grid);
  } else if (grid) {
    require_aligned(image, *grid, "these values");
  }
}

NdArray read_image_array(InputFile& file, ArrayUse use, std::shared_ptr<const Image>& grid) {
  std::optional<NdArray> stored;
  Image image = read_image_and_array(file, &stored);
  const bool has_labels = holds_labels(image, use);
  match_grid(image, use, grid,
             [&](const char* name) -> Image& { return image = aligned(std::move(image), *grid, name); });
  if (stored) return use == ArrayUse::weights ? *stored : reshaped(*stored, trimmed(stored->shape()));
  return has_labels ? channel_values(image) : grey_values(image);
}

bool holds_plain_array(InputFile& file, const std::filesystem::path& path) {
  const std::string extension = format_extension(path);
  return extension == ".npy" || extension == ".npz" || file.peek(npy_magic.size()) == npy_magic;
}

NdArray read_array_file(const std::filesystem::path& path, ArrayUse use, std::shared_ptr<const Image>& grid) {
  InputFile file(path);
  return blame(file.name(), [&] {
    return holds_plain_array(file, path) ? read_npy_array(file) : read_image_array(file, use, grid);
  });
}

/// The same as read_array_file() gives, or nothing if it is to be read whole.
std::optional<StoredArray> open_array_file(const std::filesystem::path& path, ArrayUse use,
                                           std::shared_ptr<const Image>& grid, const Allowance& allowance) {
  Survey survey(path, allowance);
  InputFile file(path);
  StoredImage image;
  if (holds_plain_array(file, path)) {
    survey_npy_array(file, survey);
  } else {
    image.header = std::make_shared<Image>(read_image_and_array(file, nullptr, &survey));
  }
  if (survey.is_read_whole()) return std::nullopt;
  image.samples = {survey.source, survey.view};
  if (!image.header) return image.samples;
  const std::shared_ptr<const Image> header = image.header;
  match_grid(*header, use, grid, [&](const char* name) -> const Image& {
    image.align(*grid, name);
    return *image.header;
  });
  ArrayView& view = image.samples.view;
  if (survey.as_written) {
    view = use == ArrayUse::weights ? *survey.as_written : plain_view(trimmed(survey.as_written->shape()));
    return image.samples;
  }
  if (!holds_labels(*header, use)) {
    require_grey(*header);
    view.axes.pop_back();
  }
  if (image.header->depth == 1) view.axes.erase(view.axes.begin());
  return image.samples;
}

std::string place_of(const Yaml& node) {
  return names_file(node) ? node.place() + ": " + printable(node.text) : node.place();
}

}  // namespace

Costs CostTable::slice(std::size_t first, std::size_t count) const {
  const auto owner = std::make_shared<Costs>(values);
  return std::visit([&](auto all) { return Costs::borrow(all.subspan(first, count), owner); }, values.view());
}

Costs CostTable::rows(const std::vector<std::size_t>& chosen, std::size_t width) const {
  return std::visit(
      [&]<class T>(std::span<const T> all) {
        std::vector<T> kept(chosen.size() * width);
        for (std::size_t i = 0; i < chosen.size(); ++i) {
          std::copy_n(all.data() + chosen[i] * width, width, kept.data() + i * width);
        }
        return Costs(std::move(kept));
      },
      values.view());
}

double CostTable::number(std::size_t index) const {
  return std::visit(
      [&]<class T>(std::span<const T> all) {
        return all[index] == infinity<T> ? infinity<double> : static_cast<double>(all[index]);
      },
      values.view());
}

Costs StoredTable::costs(const GridWindow& window) const {
  if (array.type() == NumberType::uint64) return array.read_integers<std::int64_t>(window);
  return as_costs(array.read(window), window.site_count(), array.type());
}

NdArray Arrays::read(const Yaml& node, ArrayUse use) {
  if (!names_file(node)) return written_array(node);
  files_.push_back(folder_ / node.text);
  const Stopwatch watch;
  NdArray array = blame(node.place(), [&] { return read_array_file(folder_ / node.text, use, grid_); });
  seconds_on_files_ += watch.seconds();
  return array;
}

Integers Arrays::integers(const Yaml& node, ArrayUse use) {
  const NdArray any = read(node, use);
  const NdArray array = blame(place_of(node), [&] { return any.converted(NumberType::int32); });
  const auto values = array.values<std::int32_t>();
  return {array.shape(), {values.begin(), values.end()}};
}

CostTable Arrays::costs(const Yaml& node, ArrayUse use) {
  const NdArray array = read(node, use);
  note_costs(node, array.type());
  return {array.shape(), blame(place_of(node), [&] { return as_costs(array); }), place_of(node)};
}

void Arrays::note_costs(const Yaml& node, NumberType type) {
  has_fraction_ = has_fraction_ || !is_integer(type);
  if (names_file(node)) (type == NumberType::float32 ? has_single_file_ : has_other_file_) = true;
}

StoredTable Arrays::open(const Yaml& node, ArrayUse use, Allowance& allowance) {
  if (names_file(node)) {
    const std::filesystem::path path = folder_ / node.text;
    const std::optional<StoredArray> stored = blame(node.place() + ": " + printable(path.string()), [&] {
      return open_array_file(path, use, grid_, allowance);
    });
    if (stored) {
      files_.push_back(path);
      return {*stored, place_of(node)};
    }
  }
  const NdArray whole = read(node, use);
  allowance.take(bytes_of(whole).size());
  return {StoredArray(whole, place_of(node)), place_of(node)};
}

StoredTable Arrays::open_costs(const Yaml& node, ArrayUse use, Allowance& allowance) {
  StoredTable table = open(node, use, allowance);
  note_costs(node, table.array.type());
  return table;
}

std::optional<ArrayOutline> Arrays::peek(const Yaml& node) const {
  const std::filesystem::path path = folder_ / node.text;
  if (!names_file(node) || !is_plain_file(path)) return std::nullopt;
  try {
    Survey survey(path, Allowance(0));
    InputFile file(path);
    Shape shape;
    if (holds_plain_array(file, path)) {
      shape = survey_npy_array(file, survey);
    } else {
      const Image image = read_image_and_array(file, nullptr, &survey);
      shape = survey.as_written ? trimmed(survey.as_written->shape())
                                : Shape{image.depth, image.height, image.width, image.channels};
    }
    const NumberType type = survey.source->scale ? NumberType::float32 : survey.source->encoding.type;
    const std::size_t size = std::max(size_of(type), sizeof(std::int16_t));
    return ArrayOutline{shape, survey.sample_count * static_cast<double>(size), !is_integer(type)};
  } catch (const Error&) {
    return std::nullopt;  // Reading it will say what is wrong.
  }
}

std::string Arrays::stamps() const {
  std::string text;
  for (const std::filesystem::path& path : files_)
    text += blame(printable(path.string()), [&] { return Survey(path, Allowance(0)).stamp; });
  return text;
}

double Arrays::parameter(const Yaml& node) {
  const std::optional<double> value = number_in(node.scalar());
  if (!value || !(*value >= 0)) node.fail("expected a number of 0 or more, not " + in_quotes(node.text));
  has_fraction_ = has_fraction_ || *value != std::floor(*value);
  return *value;
}

Precision Arrays::precision() const {
  if (!has_fraction_) return Precision::integer;
  return has_single_file_ && !has_other_file_ ? Precision::single : Precision::full;
}

void require_shape(const Shape& found, const Shape& expected, const std::string& place, const char* meaning) {
  if (found == expected) return;
  throw InvalidInput(fmt::format("{}: the shape must be {} ({}), not {}", place, shape_text(expected),
                                 meaning, shape_text(found)));
}

}  // namespace mrfcut::detail::io
