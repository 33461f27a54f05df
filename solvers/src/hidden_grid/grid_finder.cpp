// On a grid that is numbered row by row, the ends of an edge differ by one of a few steps, such as 1, w - 1,
// w and w + 1. A sample of nodes gives these steps, and they give the shape. That guess is then checked
// against every arc. O(m), and a network that is no grid mostly fails within the sample.
#include "hidden_grid/grid_finder.hpp"

#include <cstdlib>

#include "builtins.hpp"
#include "mrfcut/graph/detail/guess_grid.hpp"

namespace mrfcut::detail {
namespace {

constexpr int samples = 1024;

/// In rising order. Empty if there are too many.
template <class C>
std::vector<Node> sample_steps(const GeneralView<C>& network) {
  StepSample steps;
  for (std::uint32_t sample = 0; sample < samples; ++sample) {
    const auto node = static_cast<Node>(StepSample::place(sample, network.node_count()));
    for (const Arc<C>& arc : network.graph.arcs_from(node)) {
      if (!steps.add(std::abs(arc.head - node))) return {};
    }
  }
  return std::move(steps.rising);
}

std::vector<Directions> directions_within(const Grid& grid, int axis) {
  const int extent = grid.shape()[axis];
  std::vector<Directions> within(extent);
  for (int direction = 0; direction < 2 * std::ssize(grid.offsets()); ++direction) {
    const int step = (direction % 2 == 0 ? 1 : -1) * grid.offsets()[direction / 2][axis];
    for (int at = std::max(0, -step); at < extent - std::max(0, step); ++at) within[at] |= 1U << direction;
  }
  return within;
}

/// Rounding would spoil the sharing of one flow among repeated edges, so those need integers.
template <class C>
bool arcs_fit(const GeneralView<C>& network, const HiddenGrid& hidden, Node node, Directions allowed) {
  Directions used = 0;
  for (const Arc<C>& arc : network.graph.arcs_from(node)) {
    if (std::abs(arc.head - node) > hidden.longest_step) return false;
    const Directions direction = 1U << hidden.direction(node, arc.head);
    if (std::is_floating_point_v<C> && (used & direction) != 0) return false;
    used |= direction;
  }
  return (used & ~allowed) == 0;
}

/// No arc may leave by one side of the grid and come in by the other.
template <class C>
bool all_arcs_fit(const GeneralView<C>& network, const HiddenGrid& hidden) {
  for (Node row = 0, node = hidden.first; node < network.node_count(); ++row) {
    const Directions in_row = hidden.within_row(row);
    for (int column = 0; column < std::ssize(hidden.by_column) && node < network.node_count(); ++column) {
      if (!arcs_fit(network, hidden, node++, in_row & hidden.by_column[column])) return false;
    }
  }
  return true;
}

}  // namespace

HiddenGrid::HiddenGrid(Grid grid)
    : by_column(directions_within(grid, grid.rank() - 1)), by_row(directions_within(grid, grid.rank() - 2)) {
  const std::vector<Site> steps = linear_steps(grid);
  longest_step = std::ranges::max(steps);
  directions.assign(2 * longest_step + 1, no_direction);
  for (std::size_t offset = 0; offset < steps.size(); ++offset) {
    directions[longest_step + steps[offset]] = 2 * offset;
    directions[longest_step - steps[offset]] = 2 * offset + 1;
  }
  layout = std::make_shared<TileLayout>(std::move(grid));
}

template <class C>
std::optional<HiddenGrid> find_grid(const GeneralView<C>& network) {
  if (network.node_count() < samples || network.node_count() > HiddenGrid::most_nodes) return std::nullopt;
  const std::vector<Node> steps = sample_steps(network);
  if (steps.empty() || steps.front() == 0) return std::nullopt;
  for (Node first = 0; first <= HiddenGrid::most_leading_nodes; ++first) {
    std::optional<Grid> grid = guess_grid(steps, network.node_count() - first, /*longest=*/1);
    if (!grid) break;
    HiddenGrid hidden(std::move(*grid));
    hidden.first = first;
    if (!tiled_suits(*hidden.layout)) break;
    if (all_arcs_fit(network, hidden)) return hidden;
    if (!network.graph.arcs_from(first).empty()) break;
  }
  return std::nullopt;
}

template std::optional<HiddenGrid> find_grid(const GeneralView<std::int32_t>&);
template std::optional<HiddenGrid> find_grid(const GeneralView<std::int64_t>&);
template std::optional<HiddenGrid> find_grid(const GeneralView<double>&);

}  // namespace mrfcut::detail
