// The checks that the terms share.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {

/// One axis of the array that a term needs.
struct ArrayAxis {
  const char* name;
  std::int64_t length;
  bool splits_anyhow = false;       ///< The user may hold it as any axes. Only for the first.
  std::span<const int> parts = {};  ///< Or as these.
};

/// Throws InvalidInput unless the array has these axes. Neighbouring ones may be joined, and so it may be
/// flat.
void check_shape(const Costs& costs, std::string_view term, std::span<const ArrayAxis> axes);
inline void check_shape(const Costs& costs, std::string_view term, std::initializer_list<ArrayAxis> axes) {
  check_shape(costs, term, std::span(axes));
}

template <class V>
std::vector<ArrayAxis> site_axes(const Model<V>& model) {
  if (model.placement && model.placement->is_periodic && model.placement->places.empty())
    return {{"sites", model.site_count, false, model.placement->grid.shape()}};
  if (!model.grid) return {{"sites", model.site_count, true}};
  return {{"sites", model.site_count, false, model.grid->shape()}};
}

/// For one number, or one for each edge. `noun` is such as "weight".
template <class V>
void check_for_edges(const Model<V>& model, const Costs& costs, const char* noun) {
  if (costs.size() == 1) return;
  if (costs.size() != model.edge_slots()) {
    throw InvalidInput(fmt::format(
        "the pairwise term needs one {} or {} ({}), not {}", noun, model.edge_slots(),
        model.grid ? fmt::format("{} offsets x {} sites", model.grid->offsets().size(), model.site_count)
                   : "one for each edge",
        costs.size()));
  }
  if (!model.grid || costs.shape().empty()) return;
  check_shape(costs, fmt::format("the array of {}s", noun),
              {{"offsets", std::ssize(model.grid->offsets())}, site_axes(model).front()});
}

/// A cap, a slope or a label cost.
template <class V>
V checked_parameter(double value, const char* name) {
  if (!(value >= 0)) throw InvalidInput(fmt::format("{} must be 0 or more, not {}", name, value));
  if (value > static_cast<double>(largest_cost<V>)) {
    throw Overflow(fmt::format("{} is {}, beyond the limit of {}", name, value, largest_cost<V>));
  }
  if (std::is_integral_v<V> && value != std::floor(value)) {
    throw InvalidInput(fmt::format("{} must be a whole number in an integer energy, not {}", name, value));
  }
  return static_cast<V>(value);
}

template <class V>
V function_limit(V largest_weight) {
  return largest_cost<V> / std::max<V>(largest_weight, 1);
}

inline std::string text_of(std::span<const Label> labels) {
  return fmt::format("[{}]", fmt::join(labels, ", "));
}
inline std::string text_of(double number) { return fmt::format("{}", number); }

template <class V, class... Arguments>
std::function<V(Arguments...)> checked_function(const CostFunction<Arguments...>& any, const char* term,
                                                V lowest_weight, V largest_weight) {
  if (std::is_integral_v<V> && any.index() == 1) {
    throw InvalidInput(
        fmt::format("{} returns floating-point costs, which an integer energy cannot take", term));
  }
  const V limit = function_limit(largest_weight);
  return [any, term, limit, lowest_weight](Arguments... arguments) {
    const V cost = any.index() == 0 ? widen_cost<V>(std::get<0>(any)(arguments...))
                                    : static_cast<V>(std::get<1>(any)(arguments...));
    if ((cost >= -limit && cost <= limit) || (cost == infinity<V> && lowest_weight >= 0)) return cost;
    const std::string call = fmt::format("{} returned {} for ({})", term, cost,
                                         fmt::join(std::array{text_of(arguments)...}, ", "));
    if (cost == infinity<V>) throw InvalidInput(call + ", which a negative weight cannot take");
    if (!std::isfinite(cost)) throw InvalidInput(call);
    throw Overflow(fmt::format("{}, beyond the limit of {}", call, limit));
  };
}

}  // namespace mrfcut::detail
