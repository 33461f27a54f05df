#include "mrfcut/graph/detail/cuts.hpp"

#include "mrfcut/support/detail/stopwatch.hpp"

namespace mrfcut::detail {
namespace {

template <bool FromSource, NetworkView View>
void flood(const View view, NodeSet& side, double most_seconds) {
  constexpr unsigned nodes_between_looks = 4096;
  const Stopwatch watch;
  unsigned nodes = 0;
  bool has_time = true;
  side.reset(view.node_count());
  std::vector<Node> pending;
  for (Node root = view.first_node(); root < view.end_node(); ++root) {
    if (FromSource ? view.excess(root) > 0 : view.excess(root) < 0) side.insert(root);
  }
  const NodeSet roots = side;
  roots.for_each([&](Node root) {
    if (has_time) pending.push_back(root);
    while (!pending.empty() && has_time) {
      if (++nodes % nodes_between_looks == 0) has_time = watch.seconds() < most_seconds;
      const Node node = pending.back();
      pending.pop_back();
      for (Slot slot = view.first_slot(node); slot < view.end_slot(node); ++slot) {
        const Node next = view.head(node, slot);
        if (side.contains(next)) continue;
        if ((FromSource ? view.residual(node, slot) : view.reverse_residual(node, slot)) > 0) {
          side.insert(next);
          pending.push_back(next);
        }
      }
    }
  });
}

}  // namespace

void smallest_source_side(const AnyView& network, NodeSet& side, double most_seconds) {
  std::visit([&](const auto& view) { flood<true>(view, side, most_seconds); }, network);
}

void smallest_sink_side(const AnyView& network, NodeSet& side) {
  std::visit([&](const auto& view) { flood<false>(view, side, infinity<double>); }, network);
}

}  // namespace mrfcut::detail
