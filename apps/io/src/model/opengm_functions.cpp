#include "model/opengm_functions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::io {
namespace {

using OpenGmType = OpenGmFunction::Type;

/// A partition has a bit for each two variables with equal labels, in the order 10, 20, 21, 30, 31, 32. These
/// are the patterns that can occur, in the order of the values. Fewer variables have the first few.
constexpr std::array<int, 15> partition_patterns{0, 1, 2, 4, 7, 8, 12, 16, 18, 25, 32, 33, 42, 52, 63};
constexpr std::array<int, 5> partitions_by_order{1, 1, 2, 5, 15};

std::size_t partition_of(std::span<const std::int64_t> labels) {
  int pattern = 0;
  int bit = 1;
  for (std::size_t i = 1; i < labels.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j, bit *= 2) pattern += labels[i] == labels[j] ? bit : 0;
  }
  return std::ranges::find(partition_patterns, pattern) - partition_patterns.begin();
}

double value_count(const OpenGmFunction& function) {
  switch (function.type) {
    case OpenGmType::table:
      return function.table_size();
    case OpenGmType::sparse:
      return 1 + static_cast<double>(function.keys.size());
    case OpenGmType::absolute:
    case OpenGmType::squared:
    case OpenGmType::constant:
      return 1;
    case OpenGmType::potts_g:
      if (function.shape.size() < partitions_by_order.size())
        return partitions_by_order[function.shape.size()];
      throw Unsupported(fmt::format("a generalised Potts function has {} variables, and at most 4 are read",
                                    function.shape.size()));
    default:
      return 2;
  }
}

/// The value of a function that is neither a table nor sparse.
double formula_value(const OpenGmFunction& function, std::span<const std::int64_t> labels) {
  if (function.is_potts())
    return function.values[std::ranges::adjacent_find(labels, std::not_equal_to()) == labels.end() ? 0 : 1];
  if (function.type == OpenGmType::potts_g) return function.values[partition_of(labels)];
  if (!function.is_difference()) return function.values[0];
  const auto gap = static_cast<double>(std::abs(labels[0] - labels[1]));
  const double distance = std::min(function.cap(), function.is_squared() ? gap * gap : gap);
  return distance == 0 ? 0 : distance * function.weight();
}

}  // namespace

std::span<const std::int64_t> OpenGmIndices::take(std::int64_t count) {
  if (count < 0 || count > std::ssize(rest_)) throw InvalidInput(fmt::format("'{}' is cut off", name_));
  const auto taken = rest_.first(count);
  rest_ = rest_.subspan(count);
  return taken;
}

double OpenGmFunction::table_size() const {
  double size = 1;
  for (const std::int64_t count : shape) size *= static_cast<double>(count);
  return size;
}

std::vector<double> OpenGmFunction::table() const {
  const auto size = static_cast<std::size_t>(table_size());
  std::vector<double> filled(type == Type::sparse ? size : 0, values[0]);
  for (std::size_t entry = 0; entry < keys.size(); ++entry) filled[keys[entry]] = values[entry + 1];
  const std::span<const double> stored = type == Type::table ? values : std::span<const double>(filled);

  std::vector<double> costs(size);
  std::vector<std::int64_t> labels(shape.size());
  for (double& cost : costs) {
    std::int64_t key = 0;
    for (std::size_t axis = shape.size(); axis-- > 0;) key = key * shape[axis] + labels[axis];
    cost = stored.empty() ? formula_value(*this, labels) : stored[key];
    for (std::size_t axis = shape.size(); axis-- > 0 && ++labels[axis] == shape[axis];) labels[axis] = 0;
  }
  return costs;
}

std::vector<OpenGmFunction> opengm_functions(const OpenGmArrays& arrays, std::int64_t id,
                                             std::int64_t count) {
  if (count == 0) return {};
  const auto type = static_cast<OpenGmType>(id);
  if ((type < OpenGmType::table || type > OpenGmType::constant) && type != OpenGmType::potts_g) {
    throw Unsupported(fmt::format(
        "OpenGM's functions of type {} are not read: save them as explicit functions (type 16000)", id));
  }
  const std::string name = fmt::format("function-id-{}", id);
  const auto stored = arrays.functions_by_id.find(id);
  if (stored == arrays.functions_by_id.end()) throw InvalidInput(fmt::format("'{}' is missing", name));
  OpenGmIndices indices(stored->second.indices, name + "/indices");
  std::span<const double> values = stored->second.values;

  std::vector<OpenGmFunction> functions;
  for (std::int64_t index = 0; index < count; ++index) {
    const auto refuse = [&](const char* cause) {
      throw InvalidInput(fmt::format("'{}': function {} {}", name, index, cause));
    };
    OpenGmFunction function{type, {}, {}};
    function.shape = indices.take(function.is_difference() || type == OpenGmType::potts ? 2 : indices.next());
    if (std::ranges::any_of(function.shape, [](std::int64_t labels) { return labels < 1; }))
      refuse("has a variable without labels");
    if (type == OpenGmType::sparse) function.keys = indices.take(indices.next());
    const double size = function.table_size();
    for (const std::int64_t key : function.keys) {
      if (key < 0 || static_cast<double>(key) >= size) refuse("has an entry outside its table");
    }
    const double needed = value_count(function);
    if (needed > static_cast<double>(values.size())) refuse("lacks some of its values");
    function.values = values.first(static_cast<std::size_t>(needed));
    values = values.subspan(function.values.size());
    if (std::ranges::any_of(function.values, [](double value) { return !(value > -infinity<double>); }))
      refuse("holds NaN or minus infinity");
    functions.push_back(function);
  }
  if (indices.left() > 0 || !values.empty())
    throw InvalidInput(fmt::format("'{}' holds more than the header's {} functions", name, count));
  return functions;
}

}  // namespace mrfcut::detail::io
