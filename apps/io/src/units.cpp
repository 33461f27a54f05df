#include "units.hpp"

#include <fmt/format.h>

#include <initializer_list>
#include <string>

#include "mrfcut/io/detail/text.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::io {
namespace {

struct NamedUnit {
  /// Each between two spaces.
  std::string_view names;
  double size;
};

std::optional<double> size_among(std::initializer_list<NamedUnit> units, std::string_view unit) {
  std::string name(unit);
  // The micro sign and the Greek letter: in UTF-8, in Latin-1, and as XML and ImageJ escape them.
  for (const std::string_view micro : {"\xc2\xb5", "\xce\xbc", "\xb5", "&#181;", "&#xB5;", "&#xb5;", "&#956;",
                                       "&#x3BC;", "&#x3bc;", "\\u00B5", "\\u00b5", "\\u03BC", "\\u03bc"}) {
    if (name.starts_with(micro)) name.replace(0, micro.size(), 1, 'u');
  }
  if (name.find(' ') != std::string::npos) return std::nullopt;
  for (const NamedUnit& known : units) {
    if (known.names.find(fmt::format(" {} ", name)) != std::string_view::npos) return known.size;
  }
  return std::nullopt;
}

}  // namespace

std::optional<double> metres_in(std::string_view unit) {
  return size_among({{" km ", 1e3},
                     {" m meter meters metre metres ", 1},
                     {" dm ", 0.1},
                     {" cm centimeter centimetre ", 0.01},
                     {" mm millimeter millimeters millimetre ", 1e-3},
                     {" um micron microns micrometer micrometers micrometre ", 1e-6},
                     {" nm nanometer nanometers nanometre ", 1e-9},
                     {" \xc3\x85 \xe2\x84\xab \xc5 &#197; &#xC5; \\u00C5 angstrom Angstrom ", 1e-10},
                     {" pm ", 1e-12},
                     {" in inch inches ", 0.0254},
                     {" ft ", 0.3048}},
                    unit);
}

std::optional<double> seconds_in(std::string_view unit) {
  return size_among({{" d day days ", 86400},
                     {" h hr hour hours ", 3600},
                     {" min minute minutes ", 60},
                     {" s sec second seconds ", 1},
                     {" ms msec ", 1e-3},
                     {" us usec ", 1e-6},
                     {" ns ", 1e-9},
                     {" ps ", 1e-12}},
                    unit);
}

double converted_length(double length, std::string_view from, std::string_view to) {
  if (from == to) return length;
  const std::optional<double> own = metres_in(from);
  const std::optional<double> other = metres_in(to);
  if (!own || !other) {
    throw InvalidInput(
        fmt::format("the spacing is in {} along one axis and in {} along another, and {} is "
                    "not a known unit of length",
                    in_quotes(to), in_quotes(from), in_quotes(own ? to : from)));
  }
  return length * (*own / *other);
}

}  // namespace mrfcut::detail::io
