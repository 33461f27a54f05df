#pragma once

#include <optional>
#include <vector>

#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// A step on a grid, one number for each axis.
using Offset = std::vector<int>;

/// Named neighbourhoods, each equal to its number of neighbours. `axes` suits any rank: one step along each.
enum class Neighbours { axes = 0, four = 4, eight = 8, sixteen = 16, six = 6, twenty_six = 26 };

/// A box of sites of any rank, numbered with the last axis fastest. Each site p is joined to p + offset, for
/// each offset, where that site exists. Edge number k * site_count() + p is the one from p along offset k.
class Grid {
 public:
  /// The offsets of a named neighbourhood are in lexicographic order: (0, 1), (1, 0) for `four`.
  explicit Grid(std::vector<int> shape, Neighbours neighbours = Neighbours::axes);
  /// List one of each pair of opposite offsets.
  Grid(std::vector<int> shape, std::vector<Offset> offsets);

  const std::vector<int>& shape() const { return shape_; }
  const std::vector<Offset>& offsets() const { return offsets_; }
  int rank() const { return static_cast<int>(shape_.size()); }
  Site site_count() const { return site_count_; }

  Site site(const std::vector<int>& position) const;
  std::vector<int> position(Site site) const;
  /// The site at offset number `offset` from `site`, if that is inside the grid.
  std::optional<Site> neighbour(Site site, int offset) const;

 private:
  std::vector<int> shape_;
  std::vector<Offset> offsets_;
  Site site_count_;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
