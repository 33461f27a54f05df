// The shapes of users' arrays.
#include "model/checks.hpp"

#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::detail {
namespace {

/// Whether each axis of the shape ends where one of `axes`, or of their parts, does.
bool regroups(std::span<const std::int64_t> shape, std::span<const ArrayAxis> axes) {
  std::int64_t entries = 1;
  // An axis that may be split in any way must not be joined to the next, or nearly every shape would pass.
  bool meets_end = !axes.front().splits_anyhow || axes.front().length == 1;
  const bool all_fit = std::ranges::all_of(shape, [&](std::int64_t length) {
    entries *= length;
    meets_end = meets_end || entries == axes.front().length;
    std::int64_t before = 1;
    for (const ArrayAxis& axis : axes) {
      std::int64_t within = before;
      for (const int part : axis.parts) {
        if ((within *= part) == entries) return true;
      }
      if (axis.splits_anyhow ? entries % before == 0 && before * axis.length % entries == 0
                             : entries == before || entries == before * axis.length)
        return true;
      before *= axis.length;
    }
    return false;
  });
  return all_fit && meets_end;
}

}  // namespace

void refuse_array(const char* why) { throw InvalidInput(fmt::format("the array {}", why)); }

std::size_t check_layout(const void* data, const Shape& shape, Shape& strides) {
  if (shape.empty() || (!strides.empty() && strides.size() != shape.size()))
    refuse_array("needs a length for each axis, and a stride for each or for none");
  Shape packed(shape.size());
  std::int64_t size = 1;
  for (std::size_t axis = shape.size(); axis-- > 0;) {
    packed[axis] = size;
    if (shape[axis] < 0 || multiply_overflows(size, shape[axis], size))
      throw InvalidInput(fmt::format("an array cannot have the shape {}", fmt::join(shape, " x ")));
  }
  if (data == nullptr && size > 0) refuse_array("is a null pointer");
  if (strides.empty()) strides = std::move(packed);
  return size;
}

void check_shape(const Costs& costs, std::string_view term, std::span<const ArrayAxis> axes) {
  const auto wanted = [&] {
    std::vector<std::string> lengths;
    for (const ArrayAxis& axis : axes) {
      lengths.push_back(axis.parts.size() > 1 && !costs.shape().empty()
                            ? fmt::format("({}) {}", fmt::join(axis.parts, " x "), axis.name)
                            : fmt::format("{} {}", axis.length, axis.name));
    }
    return fmt::format("{}", fmt::join(lengths, " x "));
  };
  double entries = 1;
  for (const ArrayAxis& axis : axes) entries *= static_cast<double>(axis.length);
  if (entries != static_cast<double>(costs.size()))
    throw InvalidInput(
        fmt::format("{} needs {:.0f} costs ({}), not {}", term, entries, wanted(), costs.size()));
  Shape shape(costs.shape().begin(), costs.shape().end());
  std::erase(shape, 1);
  if (shape.size() < 2 || entries == 0) return;
  // An array with the last axis first may also pass for one whose first axis was split.
  const bool is_transposed =
      axes.size() == 2 && axes[0].length != axes[1].length && shape == Shape{axes[1].length, axes[0].length};
  if (!is_transposed && regroups(shape, axes)) return;
  throw InvalidInput(fmt::format("{} needs the shape {}, not {}{}", term, wanted(),
                                 fmt::join(costs.shape(), " x "), is_transposed ? ": transpose it" : ""));
}

}  // namespace mrfcut::detail
