// The user's grid as the module sees it: on three axes, and with the offsets that `tiled` takes.
#pragma once

#include <string>

#include "cuboid.hpp"
#include "mrfcut/regions/regions.hpp"

namespace mrfcut::detail::regions {

class Lattice {
 public:
  /// One of the user's offsets that has edges.
  struct Edges {
    int offset;
    Point step;
    int direction;  ///< Of the arcs that follow the step.
  };

  /// Throws InvalidInput or Unsupported for a grid that regions do not take.
  explicit Lattice(const StreamedEnergy& energy);

  const Cuboid& sites() const { return sites_; }
  const std::vector<Edges>& edges() const { return edges_; }
  /// The step of each direction of a block's network. Direction d ^ 1 is the opposite of d.
  const std::vector<Point>& steps() const { return steps_; }
  bool has_diagonals() const { return steps_.size() > 2U * rank_; }
  /// The most offsets of the user's that join the same two sites.
  int most_parallel_edges() const;
  /// The grid of a block's network.
  Grid grid(const Point& sides) const;

  /// Three numbers, from one for each of the user's axes.
  Point point(const std::vector<std::int64_t>& values, std::int64_t elsewhere) const;
  GridWindow window(const Cuboid& box) const;
  /// For a message, such as "[3, 0, 17]".
  std::string text(const Point& site) const;

 private:
  std::size_t user_rank_;
  std::array<int, 3> user_axes_{-1, -1, -1};  // Axes of one site are left out.
  int rank_ = 2;
  Neighbours neighbours_ = Neighbours::axes;
  Cuboid sites_;
  std::vector<Point> steps_;
  std::vector<Edges> edges_;
};

}  // namespace mrfcut::detail::regions
