#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "mrfcut/energy/arrays.hpp"
#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// The element types of cost arrays. In each integer type, the maximum stands for infinity.
template <class T>
concept CostElement = Cost<T> || std::same_as<T, std::int16_t>;

/// An array of costs that never changes, so copies of it share one block of memory. Numbers of other types
/// than CostElement are widened. A term checks the shape of an array that has one, and of any other the size.
class Costs {
 public:
  using View = std::variant<std::span<const std::int16_t>, std::span<const std::int32_t>,
                            std::span<const std::int64_t>, std::span<const float>, std::span<const double>>;

  Costs() = default;

  /// One number.
  template <detail::Number T>
  Costs(T value) : Costs({value}) {}

  template <detail::Number T>
  Costs(std::initializer_list<T> values) : Costs(std::span(values)) {}

  /// Takes the vector over; move it in to spare a copy.
  template <CostElement T>
  Costs(std::vector<T> values) {
    const auto owned = std::make_shared<const std::vector<T>>(std::move(values));
    view_ = std::span<const T>(*owned);
    owner_ = owned;
  }

  /// Copies a span, a C array, a container or containers within one, an OpenCV matrix, or an Eigen array,
  /// matrix or expression, row by row whatever its storage order.
  template <detail::AnyArray Array>
  Costs(const Array& array)
      : Costs(detail::read_array(array, [](auto flat) { return Costs(std::move(flat)); })) {}

  /// Copies any other array. Strides count entries, not bytes; without them, the last axis is the fastest.
  template <detail::Number T>
  Costs(const T* data, detail::Extents shape, detail::Extents strides = {})
      : Costs(detail::read_strided(data, std::move(shape.values), std::move(strides.values))) {}

  /// Uses the caller's memory, which must stay unchanged for as long as any energy or minimizer holds it.
  /// `owner`, if given, is kept alive for that long.
  template <CostElement T>
  static Costs borrow(std::span<const T> values, const std::shared_ptr<const void>& owner = nullptr) {
    Costs costs;
    costs.view_ = values;
    costs.owner_ = owner;
    return costs;
  }

  /// The same for an array whose last axis is the fastest.
  template <CostElement T>
  static Costs borrow(const T* data, detail::Extents shape,
                      const std::shared_ptr<const void>& owner = nullptr) {
    detail::Shape strides;
    return borrow(std::span(data, detail::check_layout(data, shape.values, strides)), owner)
        .with_shape(std::move(shape.values));
  }

  const View& view() const { return view_; }
  /// Empty for a flat array.
  std::span<const std::int64_t> shape() const { return shape_ ? *shape_ : std::span<const std::int64_t>(); }
  std::size_t size() const {
    return std::visit([](auto values) { return values.size(); }, view_);
  }

 private:
  template <class T>
  explicit Costs(detail::FlatArray<T> flat)
      : Costs(Costs(std::move(flat.values)).with_shape(std::move(flat.shape))) {}

  Costs with_shape(detail::Shape shape) && {
    if (shape.size() > 1) shape_ = std::make_shared<const detail::Shape>(std::move(shape));
    return std::move(*this);
  }

  View view_;
  std::shared_ptr<const void> owner_;
  std::shared_ptr<const detail::Shape> shape_;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
