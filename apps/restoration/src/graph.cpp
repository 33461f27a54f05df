#include "graph.hpp"

#include <algorithm>
#include <cmath>

namespace mrfcut::detail::restoration {
namespace {

/// An offset lists the axes from the last to x.
int step_along(const Offset& offset, int axis) {
  return axis < std::ssize(offset) ? offset[offset.size() - 1 - axis] : 0;
}

}  // namespace

Graph grid_graph(const Grid& grid, const Lattice& lattice) {
  Graph graph{grid, {}};
  for (const Offset& offset : grid.offsets()) {
    double squared_length = 0;
    for (int axis = 0; axis < 3; ++axis)
      squared_length += std::pow(step_along(offset, axis) * lattice.sides[axis], 2);
    graph.shares.push_back(1 / squared_length);
  }
  return graph;
}

double weight_factor(const Graph& graph, const Lattice& lattice) {
  // The shares across a straight boundary, for each unit of its area, and for each way that it may face.
  std::array<double, 3> across{};
  for (std::size_t index = 0; index < graph.shares.size(); ++index) {
    const Offset& offset = graph.grid.offsets()[index];
    const auto fits = [&](int axis) { return std::abs(step_along(offset, axis)) < lattice.size[axis]; };
    if (!fits(0) || !fits(1) || !fits(2)) continue;
    for (int axis = 0; axis < 3; ++axis)
      across[axis] += std::abs(step_along(offset, axis)) * graph.shares[index];
  }
  const double strongest = std::ranges::max(across);
  if (strongest == 0) return 1;
  // In a signal, or nearly one, fewer neighbours pull at each pixel, and noise is harder to remove.
  return std::pow(std::max(2 / lattice.dimensions(), 1.0), 1.8) / strongest;
}

}  // namespace mrfcut::detail::restoration
