// The arcs between two blocks. The two never run together, so they hand one record back and forth, with all
// that each must know of the other.
#pragma once

#include <map>

#include "levels.hpp"

namespace mrfcut::detail::regions {

/// Both arcs between two nodes. Each array has an entry for each side of the seam.
template <class C>
struct SeamEdge {
  std::array<Node, 2> nodes{};
  std::array<Level, 2> levels{unseen_level, unseen_level};
  std::array<C, 2> residuals{};  ///< Of the arc that leaves that side.
  /// Has crossed, but is not yet in its head's excess. It is positive towards side 1.
  C waiting_flow = 0;
  C supports = 0;  ///< As in a Contact.

  C flow_towards(int side) const { return std::max<C>(side == 1 ? waiting_flow : -waiting_flow, 0); }
  bool is_support_of(int side) const { return (supports >> side & 1) != 0; }

  void push(int from, C amount) {
    residuals[from] -= amount;
    residuals[1 - from] += amount;
    waiting_flow += from == 0 ? amount : -amount;
  }
};

template <class C>
struct Seam : Blocks::Neighbour {
  std::vector<SeamEdge<C>> edges;
  bool has_changed = false;

  int other_side() const { return 1 - own_side; }

  /// Drops the edges that no longer matter to either side, given the heights of the other's levels.
  void prune(const std::vector<Height>& other_heights) {
    const int own = own_side, other = other_side();
    has_changed |= 0 < std::erase_if(edges, [&](const SeamEdge<C>& edge) {
                     if (edge.levels[other] == unseen_level) return false;
                     if (other_heights[edge.levels[other]] == cut_off) return true;
                     if (edge.flow_towards(other) > 0 || edge.is_support_of(other)) return false;
                     const auto may_push = [&](int side) {
                       return edge.levels[side] >= root_level && edge.residuals[side] > 0;
                     };
                     return edge.levels[own] == source_level || (!may_push(own) && !may_push(other));
                   });
  }

  SeamContacts contacts() const {
    std::map<std::array<Level, 2>, Contact> by_levels;
    Contact* contact = nullptr;
    for (const SeamEdge<C>& edge : edges) {
      if (contact == nullptr || contact->levels[0] != edge.levels[0] || contact->levels[1] != edge.levels[1])
        contact = &by_levels.try_emplace(edge.levels, Contact{edge.levels}).first->second;
      contact->leaves |= (edge.residuals[0] > 0 ? 1 : 0) | (edge.residuals[1] > 0 ? 2 : 0);
      contact->supports |= edge.supports;
      contact->feeds |= (edge.waiting_flow < 0 ? 1 : 0) | (edge.waiting_flow > 0 ? 2 : 0);
    }
    SeamContacts all{seam, {}};
    for (const auto& entry : by_levels) all.contacts.push_back(entry.second);
    return all;
  }
};

}  // namespace mrfcut::detail::regions
