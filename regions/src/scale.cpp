// Let the costs at one pair of sites lie within a span of D. A plain term makes two arcs of at most D. Any
// other adds at most D to each excess, and makes arcs of at most 2 D together.
#include "scale.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail::regions {
namespace {

/// The highest cost at a pair for which a node's excess and all its arcs, in and out, fit in so many bytes.
double room_for_a_pair(const PairBounds& bounds, int directions, int bytes) {
  const double room = bytes == 8 ? 0x1p62 : std::ldexp(1, 8 * bytes - 1) - 3;
  return std::floor(room / (directions * (bounds.is_plain ? 3 : 6) * (bounds.has_negative ? 2 : 1)));
}

void set_limits(Scale& scale, const PairBounds& bounds, int directions, double highest) {
  const std::int64_t span = static_cast<std::int64_t>(highest) * (bounds.has_negative ? 2 : 1);
  scale.largest_arc = span * (bounds.is_plain ? 1 : 2);
  scale.decisive = directions * span * (bounds.is_plain ? 1 : 3) + 1;
}

}  // namespace

Scale scale_for_integers(const PairBounds& bounds, int directions, bool widest) {
  constexpr double infinity_over_highest = 8;
  const double finite = std::ceil(bounds.highest * (bounds.highest < 0x1p53 ? 1 : 1 + 1e-12));
  for (const int bytes : {2, 4, 8}) {
    const double room = room_for_a_pair(bounds, directions, bytes);
    const double ceiling =
        bounds.infinite_terms == 0 ? finite : std::floor((room - finite) / bounds.infinite_terms);
    if (finite > room || ceiling < finite) continue;
    if (bytes < 8 && bounds.infinite_terms > 0 && (widest || ceiling <= infinity_over_highest * finite))
      continue;
    Scale scale{.bytes = bytes, .ceiling = ceiling};
    set_limits(scale, bounds, directions, bounds.infinite_terms == 0 ? finite : room);
    return scale;
  }
  throw Overflow(fmt::format("a pairwise cost of up to {} is too large for the sums of a network, in 64 bits",
                             bounds.highest));
}

Scale scale_for_reals(const PairBounds& bounds, int directions, int bytes, double ceiling, int most_terms) {
  const double highest = std::min(bounds.highest + bounds.infinite_terms * ceiling, most_terms * ceiling);
  Scale scale{.bytes = bytes, .ceiling = ceiling};
  // A power of two leaves short fractions exact, and so their ties too. Each term may round up.
  const double room = room_for_a_pair(bounds, directions, bytes) * (1 - 1e-12) - most_terms - 1;
  if (highest > 0) scale.unit = std::ldexp(1, std::min(std::ilogb(room / highest), 1000));
  set_limits(scale, bounds, directions, std::ceil(highest * scale.unit * (1 + 1e-14)) + most_terms);
  return scale;
}

}  // namespace mrfcut::detail::regions
