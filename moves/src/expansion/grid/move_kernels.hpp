// The network of one expansion on a grid, computed in vectors for a strip of 32 consecutive sites at a time.
//
// For an edge (p, q) and the label alpha, let A, B, C and D be its costs when neither, only q, only p and
// both switch. Any u in [D - B, C - A] splits it: switching costs p an extra u and q an extra D - A - u, and
// the arcs from p and from q hold C - A - u and B - D + u. The sites on the source side switch, so a site's
// excess is what it gains by switching. A move starts from u = clamp(y[alpha] - c), where y[alpha] is the
// flow stored for the label and c the one for the labels now held (after Komodakis and Tziritas's Fast-PD).
//
// Where A + D > B + C, truncation raises B and C equally until the edge is submodular. It overestimates only
// labellings other than the present one, so the move cannot raise the energy.
//
// A move that isolates makes half of a swap for every other label at once: the sites of that label may take
// alpha, and see all others as fixed. So an edge between two labels has no arcs, and costs p an extra C - A
// and q B - A.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "mrfcut/energy/detail/analysis/bounded_terms.hpp"

namespace mrfcut::detail {

inline constexpr int strip_sites = 32;
inline int strip_of(Site site) { return site >> 5; }

/// A prior is min(g, cap) or min(g * g, cap), for g = min(|a - b|, widest_gap), unless it has a table.
template <class T>
struct PriorPlanes {
  const T* weights = nullptr;
  bool squared = false;
  T widest_gap = 0;
  T cap = 0;
  const T* rows = nullptr;     ///< [a * labels + b] = prior(a, b)
  const T* columns = nullptr;  ///< The transpose.
  /// If set, the prior is separable: prior(a, b) = rows[places[b] - places[a]].
  const std::int32_t* places = nullptr;
};

/// Every array is indexed by site, with room before and after for a step along any offset. One with a plane
/// for each offset, or for each direction, has them `plane` entries apart. Edges that do not exist have
/// weight 0.
template <class T>
struct MovePlanes {
  std::size_t plane;
  std::span<const Site> steps;

  const T* labels;
  const T* held_costs;
  const T* edge_costs;
  const T* held_flows;

  T alpha;
  const T* costs;
  T* flows;

  PriorPlanes<T> prior;  ///< The first.
  std::span<const PriorPlanes<T>> priors;
  std::size_t table_row;  ///< Where alpha's begins.
  /// Without priors: B for each offset and then C for each, and D for each.
  const T* alone_costs = nullptr;
  const T* both_costs = nullptr;
  bool truncates = false;
  bool isolates = false;

  /// A smaller excess is put down to rounding.
  T noise = 0;
};

struct ExcessLeft {
  std::int64_t sites = 0;
  double amount = 0;
};

/// A network is a plane of excesses, then a plane of residuals for each direction.
template <class T>
struct MoveKernels {
  /// Those of the machine's best instruction set.
  static MoveKernels choose(CostForm form);

  /// Keeps only the strips in which some site has an excess. Returns how many edges it truncated.
  std::int64_t (*keep_strips_with_excess)(const MovePlanes<T>& move, std::vector<int>& strips);
  /// Writes a strip of the network.
  void (*load_strip)(const MovePlanes<T>& move, int strip, T* network);
  /// Evens out the excesses along one offset, over the edges that start at the 32 sites from each of
  /// `firsts`. The step is 32 or more, or it is 1 and every other edge is taken.
  void (*diffuse)(const MovePlanes<T>& move, int offset, std::span<const Site> firsts, T* network);
  /// Keeps only the loaded strips in which some site has an excess.
  ExcessLeft (*keep_loaded_with_excess)(const MovePlanes<T>& move, std::vector<int>& strips,
                                        const T* network);
  /// A bit for each site of a loaded strip that has an excess.
  std::uint32_t (*sites_with_excess)(const MovePlanes<T>& move, int strip, const T* network);
  /// Stores the flows on the edges that start in a strip.
  void (*store_flows)(const MovePlanes<T>& move, int strip, const T* network);
};

}  // namespace mrfcut::detail
