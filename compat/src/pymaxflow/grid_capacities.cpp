#include "pymaxflow/grid_capacities.hpp"

#include "mrfcut/moves/minimize.hpp"
#include "pymaxflow/columns.hpp"
#include "pymaxflow/grid_runs.hpp"

namespace mrfcut::compat::bridge {
namespace {

/// Beyond these, the engine has no quick code for a grid, and arrays for absent edges would waste memory.
constexpr std::size_t most_axes = 8;
constexpr std::size_t most_offsets = 64;

std::int64_t step_of(const std::vector<int>& shape, const Offset& offset) {
  std::int64_t step = 0;
  for (std::size_t axis = 0; axis < shape.size(); ++axis) step = step * shape[axis] + offset[axis];
  return step;
}

}  // namespace

std::int64_t count_edges(const std::vector<int>& shape, const Offset& offset) {
  std::int64_t count = 1;
  for (std::size_t axis = 0; axis < shape.size(); ++axis)
    count *= std::max(0, shape[axis] - std::abs(offset[axis]));
  return count;
}

template <class T>
bool GridCapacities<T>::add_terminals(std::size_t site, T source, T sink) {
  ++edits_;
  terminals_.reserve(2 * sites_);
  return terminals_.add(2 * site, std::array{sink, source});
}

template <class T>
std::size_t GridCapacities<T>::add_terminals(Column source, Column sink) {
  edits_ += sites_;
  terminals_.reserve(2 * sites_);
  ColumnReader<T> sources(source);
  ColumnReader<T> sinks(sink);
  std::array<T, piece_size> pairs;
  const std::size_t taken = while_pieces(0, 2 * sites_, [&](std::size_t first, std::size_t count) {
    const std::span<const T> from = sources.read(first / 2, count / 2);
    const std::span<const T> to = sinks.read(first / 2, count / 2);
    for (std::size_t at = 0; at < from.size(); ++at) {
      pairs[2 * at] = to[at];
      pairs[2 * at + 1] = from[at];
    }
    return terminals_.add(first, {pairs.data(), count});
  });
  return taken / 2;
}

template <class T>
std::size_t GridCapacities<T>::add_edges(const GridEdges<T>& edges) {
  if (edges.shape.size() > most_axes || (!shape_.empty() && shape_ != edges.shape)) return 0;
  for (std::size_t axis = 0; axis < edges.shape.size(); ++axis) {
    if (edges.is_periodic[axis] && edges.offset[axis] != 0) return 0;
  }
  if (count_edges(edges.shape, edges.offset) == 0) return sites_;

  // An edge to an earlier site is kept at that site, under the opposite offset.
  const auto back = static_cast<std::size_t>(std::max<std::int64_t>(0, -step_of(edges.shape, edges.offset)));
  Offset offset = edges.offset;
  if (back > 0) std::ranges::transform(offset, offset.begin(), std::negate());
  const auto plane = static_cast<std::size_t>(std::ranges::find(offsets_, offset) - offsets_.begin());
  if (plane == most_offsets) return 0;
  if (plane == offsets_.size()) offsets_.push_back(std::move(offset));
  shape_ = edges.shape;
  edits_ += sites_;

  NarrowArray<T>& weights = weights_[edges.is_symmetric ? both : back > 0 ? backward : forward];
  weights.reserve((plane + 1) * sites_);
  ColumnReader<T> reader(edges.weights, edges.factor);
  return while_pieces(back, sites_, [&](std::size_t first, std::size_t count) {
    return weights.add(plane * sites_ + first - back, reader.read(first, count));
  });
}

template <class T>
template <class Number>
auto GridCapacities<T>::cut_in() -> std::optional<Cut> {
  Energy<Number> energy(shape_.empty() ? Grid({static_cast<int>(sites_)}) : Grid(shape_, offsets_), 2);
  energy.add(Unary(terminals_.borrow(2 * sites_)));
  for (const Direction direction : {both, forward, backward}) {
    if (weights_[direction].empty()) continue;
    const Costs weights = weights_[direction].borrow(offsets_.size() * sites_);
    const Costs one_way = direction == forward ? Costs{0, 1, 0, 0} : Costs{0, 0, 1, 0};
    energy.add(direction == both ? Pairwise(Potts(), weights) : Pairwise(Table(one_way), weights));
  }
  Result<Number> result = minimize(energy);
  if (!result.summary.optimal || result.energy == infinity<Number>) return std::nullopt;
  edits_ = 0;
  return Cut{static_cast<T>(result.energy), std::move(result.labels)};
}

template <class T>
auto GridCapacities<T>::cut() -> std::optional<Cut> try {
  if (terminals_.is_whole() && std::ranges::all_of(weights_, &NarrowArray<T>::is_whole))
    return cut_in<std::int64_t>();
  return cut_in<T>();
} catch (const Overflow&) {
  return std::nullopt;
}

template <class T>
void GridCapacities<T>::list_edges(std::size_t offset, FlowGraph<T, T, T>& graph) const {
  std::array<std::array<T, piece_size>, 3> pieces;
  const auto list_run = [&](std::size_t from, std::size_t to, std::size_t length) {
    for_each_piece(0, length, [&](std::size_t first, std::size_t count) {
      for (const Direction direction : {both, forward, backward})
        weights_[direction].read(offset * sites_ + from + first, {pieces[direction].data(), count});
      for (std::size_t at = 0; at < count; ++at) {
        graph.add_edge(static_cast<int>(from + first + at), static_cast<int>(to + first + at),
                       pieces[both][at] + pieces[forward][at], pieces[both][at] + pieces[backward][at]);
      }
    });
  };
  for_each_run(shape_, offsets_[offset], std::vector<bool>(shape_.size()), list_run);
}

template <class T>
void GridCapacities<T>::list(FlowGraph<T, T, T>& graph) const {
  graph.add_node(static_cast<int>(sites_));
  std::array<T, piece_size> pairs;
  for_each_piece(0, terminals_.empty() ? 0 : 2 * sites_, [&](std::size_t first, std::size_t count) {
    terminals_.read(first, {pairs.data(), count});
    for (std::size_t at = 0; at < count; at += 2)
      graph.add_tweights(static_cast<int>((first + at) / 2), pairs[at + 1], pairs[at]);
  });
  for (std::size_t offset = 0; offset < offsets_.size(); ++offset) list_edges(offset, graph);
}

template class GridCapacities<std::int64_t>;
template class GridCapacities<double>;

}  // namespace mrfcut::compat::bridge
