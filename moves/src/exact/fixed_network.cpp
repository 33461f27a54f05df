#include "exact/fixed_network.hpp"

namespace mrfcut::detail {

template <class V>
FixedNetwork<V>::FixedNetwork(Node nodes, const std::vector<std::pair<Node, Node>>& edges)
    : slots_(edges.size()) {
  general_.assign(
      nodes, edges.size(), [&](std::size_t edge) { return edges[edge]; },
      [&](std::size_t edge, Slot slot) { slots_[edge] = slot; });
  view_ = general_.view();
}

template <class V>
std::size_t FixedNetwork<V>::number_bytes(double range) {
  if (std::is_floating_point_v<V> || range >= infinity<std::int32_t>) return sizeof(V);
  return range >= infinity<std::int16_t> ? sizeof(std::int32_t) : sizeof(std::int16_t);
}

template <class V>
void FixedNetwork<V>::prepare(double range) {
  if (!layout_) return;
  const std::size_t bytes = number_bytes(range);
  if (bytes == sizeof(V)) return use_grid<V>();
  bytes == sizeof(std::int32_t) ? use_grid<std::int32_t>() : use_grid<std::int16_t>();
}

template <class V>
template <class C>
void FixedNetwork<V>::use_grid() {
  if (std::holds_alternative<GridView<C>>(view_)) return;
  engine_.reset();
  blocks_ = {};
  blocks_ = Buffer<std::byte>(sizeof(C) * layout_->node_count() * (layout_->directions() + 1));
  view_ = GridView<C>(*layout_, reinterpret_cast<C*>(blocks_.data()));
}

template <class V>
const NodeSet& FixedNetwork<V>::solve(RunControl& run, const Request& request, bool may_fall_back) {
  try {
    if (!engine_) engine_ = run.open(view_);
  } catch (const Unsupported&) {
    if (!may_fall_back) throw;
    run.note("The chosen solver cannot take the networks of these moves, so `auto` cut them.");
    engine_ = open_engine("auto", run.options.registry, view_);
  }
  run.solve(*engine_, view_, request);
  engine_->source_side(side_);
  return side_;
}

template class FixedNetwork<std::int64_t>;
template class FixedNetwork<double>;

}  // namespace mrfcut::detail
