#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "bridge/arc_flow.hpp"
#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::compat::bridge {

/// Grows both search trees breadth first, from the vertices that hang on a terminal.
class Forest {
 public:
  Forest(std::vector<Branch>& branches, std::size_t arcs) : branches_(branches), first_(branches.size() + 2) {
    is_placed_.reserve(branches.size());
    for (const Branch& branch : branches) is_placed_.push_back(branch.tree != Tree::none ? 1 : 0);
    reserve_large(offers_, arcs);
  }

  /// If the arc has room, `child` may hang on `parent` by it. Arc 2 * e runs along edge e, and the next
  /// against.
  void offer(Node parent, Node child, std::uint32_t arc, bool has_room) {
    if (has_room & (is_placed_[child] == 0)) offers_.push_back({parent, {child, arc}});
  }

  void grow() {
    sort_offers();
    std::vector<Node> queue;
    reserve_large(queue, branches_.size());
    for (Node vertex = 0; vertex < std::ssize(branches_); ++vertex) {
      if (is_placed_[vertex] != 0 && first_[vertex] < first_[vertex + 1]) queue.push_back(vertex);
    }
    constexpr std::size_t ahead = 8;
    for (std::size_t next = 0; next < queue.size(); ++next) {
      if (next + 2 * ahead < queue.size()) {
        detail::prefetch(&first_[queue[next + 2 * ahead]]);
        detail::prefetch(steps_.data() + first_[queue[next + ahead]]);
      }
      const Node vertex = queue[next];
      const Branch parent = branches_[vertex];
      for (std::uint32_t at = first_[vertex]; at < first_[vertex + 1]; ++at) {
        const auto [child, arc] = steps_[at];
        if (std::exchange(is_placed_[child], 1) != 0) continue;
        branches_[child] = {parent.tree, arc % 2 == 1, parent.distance + 1, arc / 2};
        queue.push_back(child);
      }
    }
  }

 private:
  struct Step {
    Node child;
    std::uint32_t arc;
  };
  struct Offer {
    Node parent;
    Step step;
  };

  void sort_offers() {
    for (const Offer& offer : offers_) ++first_[offer.parent + 2];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    reserve_large(steps_, offers_.size());
    steps_.resize(offers_.size());
    for (const Offer& offer : offers_) steps_[first_[offer.parent + 1]++] = offer.step;
  }

  std::vector<Branch>& branches_;
  std::vector<std::uint8_t> is_placed_;
  std::vector<Offer> offers_;
  std::vector<std::uint32_t> first_;  // Of each parent's steps.
  std::vector<Step> steps_;
};

}  // namespace mrfcut::compat::bridge
