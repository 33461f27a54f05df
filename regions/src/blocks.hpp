// How the grid is split into blocks, which of them may run together, and which rank has each.
#pragma once

#include "lattice.hpp"

namespace mrfcut::detail::regions {

class Blocks {
 public:
  /// Two blocks that arcs may join share a seam, at whose side 0 lies the block with the lower number.
  struct Neighbour {
    int block;
    std::int64_t seam;
    int own_side;
  };
  /// Half of the 26 steps to an adjacent block.
  static constexpr int seams_of_a_block = 13;

  /// All blocks but the last along an axis have these sides. Throws TooLarge if there are too many.
  Blocks(const Lattice& lattice, const Point& sides, int ranks);

  const Lattice& lattice() const { return lattice_; }
  const Point& sides() const { return sides_; }
  int count() const { return static_cast<int>(owners_.size()); }
  Cuboid box(int block) const;
  std::vector<Neighbour> neighbours(int block) const;
  /// The blocks at both sides of a seam.
  std::array<int, 2> ends(std::int64_t seam) const;

  /// No arc joins two blocks of one colour.
  int colour_count() const { return lattice_.has_diagonals() ? 8 : 2; }
  int colour(int block) const;
  int owner(int block) const { return owners_[block]; }

 private:
  const Lattice& lattice_;
  Point sides_;
  Cuboid places_;  // A site for each block.
  std::vector<int> owners_;
};

/// The sides of blocks that are about equal, and at most `largest` along each axis.
Point even_sides(const Point& shape, const Point& largest);

}  // namespace mrfcut::detail::regions
