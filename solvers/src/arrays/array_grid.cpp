#include "arrays/array_grid.hpp"

#include "builtins.hpp"
#include "mrfcut/graph/detail/guess_grid.hpp"
#include "mrfcut/graph/detail/width.hpp"

namespace mrfcut::detail {
namespace {

constexpr std::size_t batch_size = 1 << 12;
constexpr int most_directions = std::numeric_limits<Directions>::digits;

/// The grid with the usual neighbourhood that holds the steps of a sample of edges.
std::optional<Grid> guess_grid_of(std::span<const std::pair<Node, Node>> edges, std::size_t nodes) {
  constexpr std::uint32_t samples = 128;
  if (nodes > HiddenGrid::most_nodes || edges.size() < nodes / 2) return std::nullopt;
  StepSample steps;
  for (std::uint32_t sample = 0; sample < samples; ++sample) {
    const auto [from, to] = edges[StepSample::place(sample, edges.size())];
    const std::int64_t step = std::abs(std::int64_t{to} - from);
    if (step >= static_cast<std::int64_t>(nodes) || (step > 0 && !steps.add(static_cast<Node>(step))))
      return std::nullopt;
  }
  if (steps.rising.empty()) return std::nullopt;
  const std::optional<Grid> grid = guess_grid(steps.rising, static_cast<Node>(nodes), /*longest=*/1);
  if (!grid) return std::nullopt;
  const bool has_diagonals = std::ranges::any_of(grid->offsets(), [](const Offset& offset) {
    return std::ranges::count(offset, 0) + 1 < std::ssize(offset);
  });
  return Grid(grid->shape(), !has_diagonals      ? Neighbours::axes
                             : grid->rank() == 2 ? Neighbours::eight
                                                 : Neighbours::twenty_six);
}

/// `auto` would not take `tiled` for so few tiles, since setting it up costs more than it gains over `bk`.
/// But the alternative here is to build adjacency lists.
bool is_tiny(const TileLayout& layout) { return layout.end_tile() - layout.first_tile() < 32; }

}  // namespace

template <Cost T>
void ArrayGrid<T>::adopt(Grid shape) {
  grid_.reset();
  HiddenGrid grid(std::move(shape));
  const TileLayout& layout = *grid.layout;
  const auto place_of = [&](Node node) {
    return std::ptrdiff_t{tile_of(node)} * (layout.directions() + 1) * tile_lanes + lane_of(node);
  };
  row_starts_.resize(row_count(layout.grid()));
  for (int row = 0; row < std::ssize(row_starts_); ++row) row_starts_[row] = layout.row_start(row);
  columns_.resize(grid.by_column.size());
  for (int column = 0; column < std::ssize(columns_); ++column) {
    const Node node = layout.node_in_row(0, column);
    columns_[column] = {place_of(node), lane_of(node), grid.by_column[column]};
  }
  opposites_.resize(tile_lanes * most_directions);
  for (Node lane = 0; lane < tile_lanes; ++lane) {
    for (Slot direction = 0; direction < layout.directions(); ++direction) {
      const Node head = lane + layout.steps()[lane * layout.directions() + direction];
      opposites_[lane * most_directions + direction] =
          place_of(head) + ((direction ^ 1) + 1) * tile_lanes - lane;
    }
  }
  grid_ = std::move(grid);
}

template <Cost T>
bool ArrayGrid<T>::adopt_grid_of(const NetworkArrays<T>& network, Node first) {
  std::optional<Grid> guess = guess_grid_of(network.edges, network.source.size() - first);
  if (!guess) return false;
  nodes_ = static_cast<Node>(network.source.size());
  if (!grid_ || grid_->layout->grid().shape() != guess->shape() ||
      grid_->layout->grid().offsets() != guess->offsets()) {
    tiles_ = {};
    adopt(std::move(*guess));
  }
  grid_.value().first = first;
  const TileLayout& layout = *grid_.value().layout;
  return tiled_suits(layout) || is_tiny(layout);
}

template <Cost T>
bool ArrayGrid<T>::solve(const NetworkArrays<T>& network, const ArrayNumbers<T>& numbers,
                         bool single_precision, StopPoints stop, Monitor& monitor,
                         std::vector<std::uint8_t>& source_side) {
  constexpr std::size_t fewest_nodes = std::same_as<T, double> ? 400 : 100;
  if (network.source.size() < fewest_nodes || network.edges.empty()) return false;
  const auto solves_from = [&](Node first) {
    return adopt_grid_of(network, first) && write_and_cut(network, numbers, single_precision, stop, monitor);
  };
  const Node lowest = std::min(network.edges[0].first, network.edges[0].second);
  if (!(lowest > 0 && lowest <= HiddenGrid::most_leading_nodes && solves_from(lowest)) && !solves_from(0)) {
    tiles_ = {};
    return false;
  }
  list_sides(side_, 1, source_side);
  return true;
}

template <Cost T>
bool ArrayGrid<T>::write_and_cut(const NetworkArrays<T>& network, const ArrayNumbers<T>& numbers,
                                 bool single_precision, StopPoints stop, Monitor& monitor) {
  const int directions = grid_.value().layout->directions();
  double peak = numbers.peak();  // It rises where repeated edges add up.
  bool fits_the_grid = true;
  const auto holds = [&]<class C>(C) {
    const double arcs = peak * directions;
    largest_excess = std::min(numbers.excess_limit(arcs), numbers.terminal_peak());
    const double range = largest_excess + 2 * arcs;
    return std::same_as<C, float> ? is_moderate(range) : holds_range<C>(range) && range < room_in<C, double>;
  };
  const auto solve_in = [&]<class C>(C zero) {
    if (!fits_the_grid || !holds(zero)) return false;
    const GridView<C> tiles = cleared_tiles<C>();
    const std::optional<double> written = write_edges(tiles, network.edges, numbers, stop);
    fits_the_grid = written.has_value();
    peak = written.value_or(0);
    if (!fits_the_grid || !holds(zero)) return false;
    cut(tiles, numbers, numbers.excess_limit(peak * directions), monitor);
    return true;
  };
  if constexpr (std::same_as<T, float>) {
    if (single_precision && solve_in(0.F)) return true;
  }
  return try_widths<Sum<T>>(solve_in);
}

template <Cost T>
template <class C>
GridView<C> ArrayGrid<T>::cleared_tiles() {
  if (const auto* kept = std::get_if<Tiles<C>>(&tiles_)) {
    const GridView<C> tiles = kept->storage.view();
    std::fill(tiles.block(0), tiles.block(tiles.layout().tile_count()), C{0});
    return tiles;
  }
  tiles_ = {};
  tiles_ = Tiles<C>{GridStorage<C>(grid_.value().layout), nullptr};
  return std::get<Tiles<C>>(tiles_).storage.view();
}

template <Cost T>
template <class C>
std::optional<double> ArrayGrid<T>::write_edges(const GridView<C> tiles,
                                                const std::span<const std::pair<Node, Node>> edges,
                                                const ArrayNumbers<T> numbers, StopPoints stop) const {
  using Total = std::conditional_t<std::is_integral_v<C>, std::uint64_t, C>;
  // In locals, since the compiler must assume that a store to the tiles changes any member.
  const HiddenGrid& grid = grid_.value();
  const auto first = static_cast<std::uint32_t>(grid.first);
  const std::uint32_t sites = static_cast<std::uint32_t>(nodes_) - first;
  const auto length = static_cast<std::uint32_t>(grid.by_column.size());
  const auto longest = static_cast<std::uint32_t>(grid.longest_step);
  const std::uint8_t* const directions = grid.directions.data();
  const Column* const columns = columns_.data();
  const std::ptrdiff_t* const opposites = opposites_.data();

  // Most edges start in the row of the one before.
  std::uint32_t first_in_row = 0;
  C* row_start = nullptr;
  const std::ptrdiff_t* opposites_in_row = nullptr;
  Directions in_row = 0;
  const auto enter_row = [&](std::uint32_t row) {
    first_in_row = row * length;
    row_start = &tiles.excess(row_starts_[row]);
    opposites_in_row = opposites + lane_of(row_starts_[row]) * most_directions;
    in_row = grid.within_row(static_cast<int>(row));
  };
  enter_row(0);
  Total peak = 0;
  for (std::size_t edge = 0; edge < edges.size(); ++edge) {
    if (edge % batch_size == 0) stop.pass(batch_size);
    const auto from = static_cast<std::uint32_t>(edges[edge].first) - first;
    const auto to = static_cast<std::uint32_t>(edges[edge].second) - first;
    if (std::max(from, to) >= sites) return std::nullopt;
    if (from - first_in_row >= length) enter_row(from / length);
    const Column& column = columns[from - first_in_row];
    const Slot direction =
        to - from + longest <= 2 * longest ? directions[to - from + longest] : no_direction;
    if (((in_row & column.within) >> direction & 1) == 0) [[unlikely]] {
      if (from == to || (numbers.forward(edge) == 0 && numbers.backward(edge) == 0)) continue;
      return std::nullopt;
    }
    C* const excess = row_start + column.place;
    C& along = excess[(direction + 1) * tile_lanes];
    C& against = excess[opposites_in_row[column.lane * most_directions + direction]];
    const Total forward = static_cast<Total>(along) + static_cast<Total>(numbers.forward(edge));
    const Total backward = static_cast<Total>(against) + static_cast<Total>(numbers.backward(edge));
    along = static_cast<C>(forward);
    against = static_cast<C>(backward);
    if (std::max(forward, backward) > peak) [[unlikely]] {
      peak = std::max(forward, backward);
      if (peak > static_cast<Total>(room_in<C>)) break;
    }
  }
  return static_cast<double>(peak);
}

template <Cost T>
template <class C>
void ArrayGrid<T>::cut(const GridView<C> tiles, const ArrayNumbers<T> numbers, double limit,
                       Monitor& monitor) {
  const HiddenGrid& grid = grid_.value();
  const auto most = static_cast<Sum<T>>(limit);
  grid.for_each_node(nodes_, [&](Node node, Node stored) {
    tiles.excess(stored) = static_cast<C>(numbers.excess(node, most));
  });
  for (Node node = 0; node < grid.first; ++node) leading_excesses_[node] = numbers.excess(node, most);
  std::unique_ptr<Engine>& engine = std::get<Tiles<C>>(tiles_).engine;
  const bool takes_tiled = is_tiny(tiles.layout()) &&
                           !tiled_lacks_registers(tiles.layout(), sizeof(C), std::is_floating_point_v<C>);
  if (!engine) engine = (takes_tiled ? tiled_backend() : auto_backend())->open(tiles);
  engine->solve({}, monitor);
  engine->source_side(side_);
  solver = engine->name();
  view_ = tiles;
  routed = 0;
  if (!monitor.stopped()) return;
  grid.for_each_node(nodes_, [&](Node node, Node stored) {
    const Sum<T> left = tiles.excess(stored);
    routed += std::max<Sum<T>>(numbers.excess(node, most), 0) - std::max<Sum<T>>(left, 0);
    // A hard constraint keeps the sign of its excess under any flow.
    if (left > 0) side_.insert(stored);
    if (left < 0) side_.erase(stored);
  });
}

template <Cost T>
void ArrayGrid<T>::list_sides(const NodeSet& side, std::uint8_t member,
                              std::vector<std::uint8_t>& by_node) const {
  by_node.resize(nodes_);
  for (Node node = 0; node < grid_.value().first; ++node)
    by_node[node] = leading_excesses_[node] == 0 ? 1 - member : leading_excesses_[node] > 0 ? 1 : 0;
  grid_.value().for_each_node(
      nodes_, [out = by_node.data(), words = side.words.data(), member](Node node, Node stored) {
        out[node] = static_cast<std::uint8_t>((words[tile_of(stored)] >> lane_of(stored) & 1) ^ member ^ 1);
      });
}

template <Cost T>
std::vector<std::uint8_t> ArrayGrid<T>::largest_source_side() const {
  NodeSet sink_side;
  smallest_sink_side(view_.value(), sink_side);
  std::vector<std::uint8_t> by_node;
  list_sides(sink_side, 0, by_node);
  return by_node;
}

template class ArrayGrid<std::int32_t>;
template class ArrayGrid<std::int64_t>;
template class ArrayGrid<float>;
template class ArrayGrid<double>;

}  // namespace mrfcut::detail
