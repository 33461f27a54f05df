// One pass of TRW-S (Kolmogorov 2006) over rows of a grid, in 16-bit fixed point with the labels across a
// vector.
//
// An edge keeps one message: the last one sent along it. So at each site, in its turn, every edge holds an
// incoming message. The site adds them to its costs to get its belief b, and sends to each later neighbour
//   M(l) = min over k of (gamma * b(k) - incoming(k) + weight * prior(k, l)), less its minimum.
// Arithmetic is integer and saturating, so the results do not depend on the instruction set.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "mrfcut/energy/sites.hpp"

namespace mrfcut::detail {

/// A number from 0 to 1, in units of 2^-15.
using Fraction = std::int16_t;
inline constexpr Fraction fixed_point_one = 32767;

/// The prior as fractions of its largest value, in the forms that the minimum over k can use.
struct MessagePrior {
  enum class Form {
    window,    ///< `by_distance` up to its end, and `fixed_point_one` beyond.
    doubling,  ///< Linear up to a far cap: `by_distance` holds the distances 1, 2, 4 and so on.
    table,
    separable,  ///< The sum over `axes`, for labels that are vectors.
  };
  struct Axis {
    int side;
    int step;                           ///< From a label to the next along this axis.
    bool doubles;                       ///< As for the form `doubling`, or else `window`.
    std::vector<Fraction> by_distance;  ///< Up to where it reaches `cap`.
    Fraction cap;
    std::vector<std::int16_t> coordinates;  ///< Of each label, and 0 in the padding.
  };

  Form form = Form::window;
  std::vector<Fraction> by_distance;
  /// [0][a * stride + b] for a site's label a and its neighbour's b, along an offset; [1], against it.
  std::vector<Fraction> tables[2];
  /// A separable prior has these in place of tables: prior(a, b) = by_vector[centre + places[a] - places[b]].
  std::vector<Axis> axes;
  std::vector<Fraction> by_vector;
  std::span<const std::int32_t> places;
};

/// Direction 2k follows offset k, and 2k + 1 opposes it. Edge (p, k) starts at site p; edges that do not
/// exist have weight 0, and the arrays extend far enough to hold them.
struct MessageGrid {
  Label labels;
  int stride;  ///< Labels, padded to 16 or to a multiple of 32. The padding has the highest cost.
  int row_length;
  std::span<const Site> steps;
  const MessagePrior* prior;
  const std::int16_t* costs;    ///< [p][label]
  const std::int16_t* weights;  ///< [k * weight_stride + p]: the most that the edge can cost.
  std::size_t weight_stride;
  std::int16_t* messages;  ///< [p][k][label]
  /// Set for the last pass, which chooses labels: each site's best, given those of earlier sites.
  Label* chosen = nullptr;
  /// If set for the last pass, that pass turns each message into a flow: what the edge should add to its
  /// first site's cost, and take from its second's, for the beliefs to show in the costs of single sites. The
  /// earlier site's part waits here, at [p & pending_mask][k][label].
  std::int16_t* pending = nullptr;
  Site pending_mask = 0;
};

inline constexpr int rows_in_batch = 8;

/// Rows that are taken together, each `lag` sites behind the one before. Their sites then do not depend on
/// each other, which hides the latency along a row.
struct RowBatch {
  int first_row;  ///< The others follow in the direction of the pass.
  int rows;
  int lag;
  bool backwards;
  /// The stretch to do now: the turns at which the first row is at these columns, or would be.
  int begin;
  int end;
};

void pass_messages(const MessageGrid& grid, const RowBatch& batch);

}  // namespace mrfcut::detail
