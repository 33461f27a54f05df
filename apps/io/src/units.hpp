// Units of length and time, as ImageJ and OME spell them.
#pragma once

#include <optional>
#include <string_view>

namespace mrfcut::detail::io {

/// The size of a unit, if it is known.
std::optional<double> metres_in(std::string_view unit);
std::optional<double> seconds_in(std::string_view unit);

/// A length in another unit. Throws InvalidInput if the units differ and one is unknown.
double converted_length(double length, std::string_view from, std::string_view to);

}  // namespace mrfcut::detail::io
