// The forest of the pseudoflow algorithm.
#pragma once

#include <bit>

#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/support/detail/buffer.hpp"

namespace mrfcut::detail {

inline constexpr Node no_node = -1;

/// Keeps a list of each node's children.
template <class View>
class Forest {
 public:
  explicit Forest(const View& view) : view_(view), links_(view.node_count()) {}

  void make_single(Node node) { links_[node] = {}; }
  bool is_root(Node node) const { return links_[node].parent == no_node; }
  Node parent(Node node) const { return links_[node].parent; }
  Slot to_parent(Node node) const { return links_[node].to_parent; }

  /// The first child of a node that is `wanted`, and the next one after a child.
  template <class Wanted>
  Node first_child(Node node, const Wanted& wanted) const {
    return first_from(links_[node].first_child, wanted);
  }
  template <class Wanted>
  Node next_sibling(Node node, const Wanted& wanted) const {
    return first_from(links_[node].next_sibling, wanted);
  }

  void attach(Node node, Slot slot) {
    const Node parent = view_.head(node, slot);
    const Node sibling = std::exchange(links_[parent].first_child, node);
    links_[node] = {parent, slot, links_[node].first_child, sibling, no_node};
    if (sibling != no_node) links_[sibling].previous_sibling = node;
  }

  void detach(Node node) {
    Links& links = links_[node];
    if (links.next_sibling != no_node) links_[links.next_sibling].previous_sibling = links.previous_sibling;
    (links.previous_sibling == no_node ? links_[links.parent].first_child
                                       : links_[links.previous_sibling].next_sibling) = links.next_sibling;
    links.parent = no_node;
  }

 private:
  struct Links {
    Node parent = no_node;
    Slot to_parent = 0;
    Node first_child = no_node;
    Node next_sibling = no_node;
    Node previous_sibling = no_node;
  };

  template <class Wanted>
  Node first_from(Node sibling, const Wanted& wanted) const {
    while (sibling != no_node && !wanted(sibling)) sibling = links_[sibling].next_sibling;
    return sibling;
  }

  View view_;
  Buffer<Links> links_;
};

/// Where a node has at most four arcs, one byte says which lead to its children and which to its parent.
template <class View>
requires(View::most_arcs <= 4) class Forest<View> {
 public:
  explicit Forest(const View& view) : view_(view), links_(view.node_count()) {}

  void make_single(Node node) { links_[node] = {}; }
  bool is_root(Node node) const { return links_[node].has_parent == 0; }
  Node parent(Node node) const { return view_.head(node, to_parent(node)); }
  Slot to_parent(Node node) const { return links_[node].to_parent; }

  template <class Wanted>
  Node first_child(Node node, const Wanted& wanted) const {
    return first_among(node, links_[node].children, wanted);
  }
  template <class Wanted>
  Node next_sibling(Node node, const Wanted& wanted) const {
    return first_among(parent(node),
                       links_[parent(node)].children & ~1U << view_.reverse(node, to_parent(node)), wanted);
  }

  void attach(Node node, Slot slot) {
    links_[node].has_parent = 1;
    links_[node].to_parent = slot;
    links_[view_.head(node, slot)].children |= 1U << view_.reverse(node, slot);
  }

  void detach(Node node) {
    links_[node].has_parent = 0;
    links_[parent(node)].children &= ~(1U << view_.reverse(node, to_parent(node)));
  }

 private:
  struct Links {
    std::uint8_t children : 4;
    std::uint8_t to_parent : 2;
    std::uint8_t has_parent : 1;
  };

  template <class Wanted>
  Node first_among(Node node, unsigned slots, const Wanted& wanted) const {
    for (; slots != 0; slots &= slots - 1) {
      if (const Node child = view_.head(node, std::countr_zero(slots)); wanted(child)) return child;
    }
    return no_node;
  }

  View view_;
  Buffer<Links> links_;
};

}  // namespace mrfcut::detail
