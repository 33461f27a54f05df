// Where the entries of an array lie among the numbers of a file, and windows of such an array. All counts
// have 64 bits.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "mrfcut/regions/detail/team.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail::io {

using Shape = std::vector<std::int64_t>;

struct ArrayView {
  struct Stride {
    std::int64_t length;
    std::int64_t step;  ///< In numbers. It is negative along a flipped axis.
  };

  /// The axes of the file that make up each axis of the array, slowest first. One that is made of several,
  /// as channels may be, is only taken whole.
  std::vector<std::vector<Stride>> axes;
  /// The number that holds the first entry.
  std::int64_t origin = 0;

  Shape shape() const;
};

/// `file_axes` lists the axes in the file's order, slowest first; without it, that is the array's own order.
ArrayView plain_view(const Shape& shape, const std::vector<int>& file_axes = {});

GridWindow whole_window(const Shape& shape);
/// With one more axis, before or after the others, which is taken whole.
GridWindow with_first_axis(GridWindow window, std::int64_t length);
GridWindow with_last_axis(GridWindow window, std::int64_t length);
/// With axes of length 1 in front.
GridWindow with_three_axes(GridWindow window);
/// With one more site on each side, as far as the grid reaches.
GridWindow with_rim(GridWindow window, const Shape& shape);
/// "[1, 2]": where entry `index` of the window lies in the whole array.
std::string position_text(const GridWindow& window, std::size_t index);

/// Splits a window into parts of at most `most` sites, and visits them in its own order.
void for_each_part(const GridWindow& window, std::int64_t most,
                   const std::function<void(const GridWindow&)>& visit);
/// This rank's part of a window, which may be empty. It is split along its first axis that is longer than 1.
GridWindow share_of(GridWindow window, const Team& team);

/// Runs `count` on each rank as Team::gather() does, and adds up their lists, which have one length.
std::vector<std::int64_t> sums_over(Team& team, const std::function<std::vector<std::int64_t>()>& count);

/// Calls `visit(in_outer, in_inner)` with the place, in the arrays of both windows, of each row of `inner`.
/// That must lie within `outer`.
void for_each_row(const GridWindow& outer, const GridWindow& inner,
                  const std::function<void(std::int64_t, std::int64_t)>& visit);

}  // namespace mrfcut::detail::io
MRFCUT_END_EXPORT
