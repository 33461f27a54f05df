#include "mrfcut/graph/detail/cuts.hpp"

namespace mrfcut::detail {
namespace {

template <bool FromSource, NetworkView View>
void flood(const View view, NodeSet& side) {
  side.reset(view.node_count());
  std::vector<Node> pending;
  for (Node root = view.first_node(); root < view.end_node(); ++root) {
    if (FromSource ? view.excess(root) > 0 : view.excess(root) < 0) side.insert(root);
  }
  const NodeSet roots = side;
  roots.for_each([&](Node root) {
    pending.push_back(root);
    while (!pending.empty()) {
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

void smallest_source_side(const AnyView& network, NodeSet& side) {
  std::visit([&](const auto& view) { flood<true>(view, side); }, network);
}

void smallest_sink_side(const AnyView& network, NodeSet& side) {
  std::visit([&](const auto& view) { flood<false>(view, side); }, network);
}

}  // namespace mrfcut::detail
