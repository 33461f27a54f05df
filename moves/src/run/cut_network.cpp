#include "run/cut_network.hpp"

#include "mrfcut/graph/detail/width.hpp"

namespace mrfcut::detail {

std::vector<Node> nodes_of_sites(const TileLayout& layout) {
  std::vector<Node> nodes;
  nodes.reserve(layout.grid().site_count());
  for (int row = 0, rows = row_count(layout.grid()); row < rows; ++row) {
    const Node start = layout.row_start(row);
    for (int column = 0; column < row_length(layout.grid()); ++column)
      nodes.push_back(layout.node_in_row(start, column));
  }
  return nodes;
}

template <class V>
void CutNetwork<V>::prepare(double range, bool cleared) {
  if (!layout_) return;
  with_narrowest<V>(range, [&]<class C>(C) { prepare_as<C>(cleared); });
}

template <class V>
const NodeSet& CutNetwork<V>::solve(RunControl& run, const Request& request, bool may_fall_back) {
  if (!engine_) {
    engine_ =
        open_engine(may_fall_back ? run.solver_for(view_) : run.options.solver, run.options.registry, view_);
  }
  run.solve(*engine_, view_, request);
  engine_->source_side(side_);
  return side_;
}

template <class V>
const NodeSet& CutNetwork<V>::solve(const SolverChoice& solver, const Registry& registry, Monitor& monitor) {
  if (!engine_) engine_ = open_engine(solver, registry, view_);
  engine_->solve({}, monitor);
  engine_->source_side(side_);
  return side_;
}

template <class V>
const NodeSet& CutNetwork<V>::largest_source_side() {
  smallest_sink_side(view_, side_);
  for (std::uint32_t& word : side_.words) word = ~word;
  return side_;
}

template class CutNetwork<std::int64_t>;
template class CutNetwork<double>;

}  // namespace mrfcut::detail
