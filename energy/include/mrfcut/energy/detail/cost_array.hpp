#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <variant>

#include "mrfcut/energy/costs.hpp"
#include "mrfcut/energy/detail/arithmetic.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Bounds on the finite entries of an array (0 and 0 if it has none).
template <class V>
struct CostRange {
  V lowest = 0;
  V highest = 0;
  bool has_infinity = false;

  V magnitude() const { return std::max(highest, -lowest); }
  void include(const CostRange& other) {
    *this = {std::min(lowest, other.lowest), std::max(highest, other.highest),
             has_infinity || other.has_infinity};
  }
};

template <class T>
Costs shared_costs(Buffer<T> values) {
  const auto owner = std::make_shared<const Buffer<T>>(std::move(values));
  return Costs::borrow(std::span<const T>(owner->span()), owner);
}

/// Costs that have been checked, read as V (int64 or double) whatever their element type.
template <class V>
class CostArray {
 public:
  CostArray() = default;
  /// Refuses NaN, minus infinity, huge values and, for an integer V, floating-point elements. Errors name
  /// `term` and the entry; with `columns`, as a site and a label.
  CostArray(Costs costs, std::string_view term, std::size_t columns = 0)
      : CostArray(
            std::move(costs), [term] { return std::string(term); }, columns) {}
  /// The same with a name that is worked out only for an error.
  CostArray(Costs costs, const std::function<std::string()>& term, std::size_t columns = 0);

  /// Sums of checked costs, which may exceed the limit on one.
  static CostArray of_sums(std::vector<V> sums);

  std::size_t size() const { return size_; }
  const Costs& costs() const { return costs_; }
  std::size_t element_type() const { return costs_.view().index(); }
  const CostRange<V>& range() const { return range_; }

  /// Calls `use` with the typed span. For an integer V, only integer spans are instantiated.
  template <class Use>
  decltype(auto) visit(Use&& use) const {
    const Costs::View& view = costs_.view();
    if constexpr (std::is_floating_point_v<V>) {
      if (view.index() == 3) return use(*std::get_if<3>(&view));
      if (view.index() == 4) return use(*std::get_if<4>(&view));
    }
    if (view.index() == 0) return use(*std::get_if<0>(&view));
    if (view.index() == 1) return use(*std::get_if<1>(&view));
    return use(std::get<2>(view));
  }

  /// For weights, of which there are one for each edge or one for all.
  V of_edge(std::size_t edge) const { return (*this)[size_ == 1 ? 0 : edge]; }

  V operator[](std::size_t index) const {
    return visit([index](auto values) { return widen_cost<V>(values[index]); });
  }

 private:
  Costs costs_;
  std::size_t size_ = 0;
  CostRange<V> range_;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
