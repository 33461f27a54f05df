#pragma once

#include <optional>

#include "views.hpp"

namespace mrfcut::detail::stereo {

/// How far the right view lies below the left one. It varies across the image if a camera is rolled or
/// zoomed.
struct VerticalOffset {
  double centre = 0;
  double across = 0;  ///< The change from the centre to the right border.
  double down = 0;    ///< The change from the centre to the bottom.

  /// The value at the corner where it is furthest from 0.
  double largest() const;
};

/// What the matches of a few corners say about a pair.
struct Alignment {
  std::optional<VerticalOffset> offset;  ///< Unset if too few corners agree.
  bool swapped = false;                  ///< Nearly all of them have negative disparities.
  bool unrelated = false;                ///< There are many corners, but hardly any has a match.
};

/// Looks for the corners up to `reach` pixels to either side.
Alignment measure_alignment(const ViewPair& views, int reach);

/// Resamples the right view so that its rows line up with those of the left one.
View remove_offset(const View& right, const VerticalOffset& offset);

}  // namespace mrfcut::detail::stereo
