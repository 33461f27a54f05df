#include "block_solver.hpp"

namespace mrfcut::detail::regions {

void BlockSolver::solve(const NodeSet& held, NodeSet& live, NodeSet& sinks, Monitor& monitor) {
  const TileLayout& layout = *layout_of(network_);
  live.reset(layout.node_count());
  sinks.reset(layout.node_count());
  std::visit(
      [&](const auto& view) {
        for (Node node = view.first_node(); node < view.end_node(); ++node) {
          const auto excess = view.excess(node);
          auto arcs = excess - excess;
          for (Slot slot = view.first_slot(node); slot < view.end_slot(node); ++slot)
            arcs += excess > 0 ? view.residual(node, slot) : view.reverse_residual(node, slot);
          if (held.contains(node) || std::abs(excess) <= arcs) {
            live.insert(node);
          } else if (excess < 0) {
            sinks.insert(node);
          }
        }
        for (Node node = view.first_node(); node < view.end_node(); ++node) {
          for (Slot slot = view.first_slot(node); !live.contains(node) && slot < view.end_slot(node);
               ++slot) {
            const Node head = view.head(node, slot);
            if (sinks.contains(node) && !sinks.contains(head))
              push(view, node, slot, -view.reverse_residual(node, slot));
            if (!sinks.contains(node) && live.contains(head))
              push(view, node, slot, view.residual(node, slot));
          }
        }
      },
      network_);
  open_engine("tiled", {}, network_)->solve({}, monitor);
}

void BlockSolver::absorb_by_trees(const NodeSet& live, NodeSet& reaching, Monitor& monitor) {
  open_engine("bk", {}, network_)->solve({}, monitor);
  smallest_sink_side(network_, reaching);
  for (std::size_t word = 0; word < live.words.size(); ++word) reaching.words[word] &= live.words[word];
}

void BlockSolver::absorb(const NodeSet& live, bool /*pushes*/, NodeSet& reaching, Monitor& /*monitor*/) {
  std::visit(
      [&](const auto& view) {
        std::vector<Node> pending;
        reaching.reset(view.node_count());
        live.for_each([&](Node node) {
          if (view.excess(node) < 0) reaching.insert(node), pending.push_back(node);
        });
        while (!pending.empty()) {
          const Node node = pending.back();
          pending.pop_back();
          for (Slot slot = view.first_slot(node); slot < view.end_slot(node); ++slot) {
            const Node tail = view.head(node, slot);
            if (live.contains(tail) && !reaching.contains(tail) && view.reverse_residual(node, slot) > 0)
              reaching.insert(tail), pending.push_back(tail);
          }
        }
      },
      network_);
}

}  // namespace mrfcut::detail::regions
