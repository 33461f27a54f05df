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

#include "mrfcut/graph/numbers.hpp"

namespace mrfcut {

/// The element types of cost arrays. In each integer type, the maximum stands for infinity.
template <class T>
concept CostElement = Cost<T> || std::same_as<T, std::int16_t>;

/// A flat array of costs that never changes, so copies of it share one block of memory.
class Costs {
 public:
  using View = std::variant<std::span<const std::int16_t>, std::span<const std::int32_t>,
                            std::span<const std::int64_t>, std::span<const float>, std::span<const double>>;

  Costs() = default;

  /// One number.
  template <CostElement T>
  Costs(T value) : Costs(std::vector<T>{value}) {}

  template <CostElement T>
  Costs(std::initializer_list<T> values) : Costs(std::vector<T>(values)) {}

  /// Takes the vector over; move it in to spare a copy.
  template <CostElement T>
  Costs(std::vector<T> values) {
    const auto owned = std::make_shared<const std::vector<T>>(std::move(values));
    view_ = std::span<const T>(*owned);
    owner_ = owned;
  }

  /// Copies a span.
  template <class T, std::size_t Extent>
  requires CostElement<std::remove_const_t<T>> Costs(std::span<T, Extent> values)
      : Costs(std::vector<std::remove_const_t<T>>(values.begin(), values.end())) {}

  /// Copies an Eigen array, matrix or expression row by row, whatever its storage order.
  template <class Dense>
  requires CostElement<typename Dense::Scalar> Costs(const Dense& dense) : Costs(row_by_row(dense.eval())) {}

  /// Uses the caller's memory, which must stay unchanged for as long as any energy or minimizer holds it.
  /// `owner`, if given, is kept alive for that long.
  template <CostElement T>
  static Costs borrow(std::span<const T> values, const std::shared_ptr<const void>& owner = nullptr) {
    Costs costs;
    costs.view_ = values;
    costs.owner_ = owner;
    return costs;
  }

  const View& view() const { return view_; }
  std::size_t size() const {
    return std::visit([](auto values) { return values.size(); }, view_);
  }

 private:
  template <class Dense>
  static std::vector<typename Dense::Scalar> row_by_row(const Dense& dense) {
    std::vector<typename Dense::Scalar> values;
    values.reserve(dense.size());
    for (std::ptrdiff_t row = 0; row < dense.rows(); ++row) {
      for (std::ptrdiff_t column = 0; column < dense.cols(); ++column) values.push_back(dense(row, column));
    }
    return values;
  }

  View view_;
  std::shared_ptr<const void> owner_;
};

}  // namespace mrfcut
