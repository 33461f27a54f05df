// Between a client's number types and the library's. The parentheses around `max` keep off a macro of that
// name.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <type_traits>

#include "errors.hpp"

namespace mrfcut {
namespace compat {
namespace bridge {

/// The library's number type that holds both of a client's.
template <class A, class B>
struct Stored {
  using Common = typename std::common_type<A, B>::type;
  using Whole =
      typename std::conditional<sizeof(Common) == 4 ? std::is_signed<Common>::value : sizeof(Common) < 4,
                                std::int32_t, std::int64_t>::type;
  using Real = typename std::conditional<std::is_same<A, float>::value && std::is_same<B, float>::value,
                                         float, double>::type;
  using Type = typename std::conditional<std::is_integral<Common>::value, Whole, Real>::type;
};

/// An unsigned number beyond the largest int64 becomes that.
template <class Wide, class Given>
Wide widened(Given number) {
  const bool may_wrap = std::is_integral<Wide>::value && std::is_unsigned<Given>::value;
  const auto wide = static_cast<Wide>(number);
  return may_wrap && wide < 0 ? (std::numeric_limits<Wide>::max)() : wide;
}

/// `number` as a client's type, or an error that says `what` does not fit.
template <class Narrow, class Wide>
Narrow narrowed(Wide number, const char* what, ErrorFunction report) {
  using Limits = std::numeric_limits<Narrow>;
  const auto exact = static_cast<long double>(number);
  if (Limits::is_integer && !(exact >= Limits::lowest() && exact <= (Limits::max)())) {
    fail(report, Fault::overflow,
         std::string(what) + " is " + std::to_string(number) + ", which does not fit in its type of " +
             std::to_string(8 * sizeof(Narrow)) + " bits");
  }
  return static_cast<Narrow>(number);
}

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
