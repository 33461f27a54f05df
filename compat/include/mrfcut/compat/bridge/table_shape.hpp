// Recognises Potts, linear and quadratic priors in a table of costs, for the drop-ins of gco and PyMaxflow.
// The engine is quicker with a prior that it knows by name than with the same as a table.
#pragma once

#include <cstdint>
#include <type_traits>

#include "export.hpp"

MRFCUT_COMPAT_BEGIN_EXPORT
namespace mrfcut {
namespace compat {
namespace bridge {

enum class Shape { linear, quadratic, other };

/// A linear table is a constant + min(step * |a - b|, ceiling), and a quadratic one has (a - b)^2 in that
/// place. The default is Potts. T is the type of the client's costs: int32, int64, float or double.
template <class T>
struct TableShape {
  using Wide = typename std::conditional<std::is_integral<T>::value, std::int64_t, double>::type;

  /// Reads labels x labels costs, which may be off by what rounding to T explains. Integers must lie within
  /// a quarter of the range of int64.
  static TableShape of(const Wide* costs, int labels);

  /// Whether it is `step` times a prior of the engine's, truncated at cap(). Integers need a whole cap.
  bool is_named() const {
    return shape != Shape::other && (std::is_floating_point<T>::value || ceiling / step * step == ceiling);
  }
  double cap() const { return static_cast<double>(ceiling) / static_cast<double>(step); }

  Shape shape = Shape::linear;
  Wide step = 1;
  Wide ceiling = 1;
};

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
MRFCUT_COMPAT_END_EXPORT
