// Which algorithm suits a general network that is solved without search trees. docs/benchmarks/solvers.md has
// the measurements behind these rules.
#pragma once

#include "mrfcut/graph/detail/views.hpp"

namespace mrfcut::detail {

enum class Pick { trees_among_terminals, trees, pseudoflow, push_relabel };

/// Search trees win where terminals are many or arcs are alike both ways, as in images. Without either, paths
/// are long and share their arcs. Push-relabel then wins on the one-way edges of transport problems, and the
/// pseudoflow algorithm on the lopsided ones of visibility rays.
template <NetworkView View>
Pick pick_for(const View& view) {
  constexpr std::int64_t one_in = 10;
  constexpr Node samples = 4096;
  std::int64_t terminals = 0;
  for (Node node = 0; node < view.node_count(); ++node) terminals += view.excess(node) != 0 ? 1 : 0;
  if (terminals * one_in >= view.node_count()) return Pick::trees_among_terminals;
  std::int64_t arcs = 0;
  std::int64_t shut = 0;
  std::int64_t lopsided = 0;
  for (Node node = 0; node < view.node_count(); node += (view.node_count() / samples) | 1) {
    for (Slot slot = view.first_slot(node); slot < view.end_slot(node); ++slot) {
      if (view.head(node, slot) == node) continue;
      ++arcs;
      shut += view.residual(node, slot) == 0 ? 1 : 0;
      lopsided += view.residual(node, slot) != view.reverse_residual(node, slot) ? 1 : 0;
    }
  }
  return shut * one_in > arcs           ? Pick::push_relabel
         : lopsided * one_in > 2 * arcs ? Pick::pseudoflow
                                        : Pick::trees;
}

/// Diffusion cancels excesses and deficits that lie mixed. Where few do, as in most expansion moves, it takes
/// longer than the whole search.
template <NetworkView View>
bool gains_by_diffusion(const View& view) {
  constexpr Node samples = 64;
  constexpr int arcs_for_each_mixed_one = 6;
  int arcs = 0;
  int mixed = 0;
  for (Node node = 0; node < view.node_count(); node += (view.node_count() / samples) | 1) {
    for (Slot slot = view.first_slot(node); slot < view.end_slot(node); ++slot) {
      const Node head = view.head(node, slot);
      arcs += head != node ? 1 : 0;
      mixed += (view.excess(node) > 0) != (view.excess(head) > 0) ? 1 : 0;
    }
  }
  return mixed * arcs_for_each_mixed_one >= arcs;
}

}  // namespace mrfcut::detail
