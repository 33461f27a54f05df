#include "planar/link_cut_tree.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace mrfcut::detail::planar {

template <class Capacity>
LinkCutTree<Capacity>::LinkCutTree(Node nodes, Node source, Node sink, std::function<Edge(Node)> first_edge)
    : first_edge_(std::move(first_edge)), links_(nodes + 1), ends_(nodes + 1), handles_(nodes), sink_(sink) {
  // The null link takes writes like any other, which spares many branches. Only its minima matter.
  links_[null].least = {infinity<Value>, infinity<Value>};
  climb_to_sink(null, source);
}

template <class Capacity>
Capacity LinkCutTree<Capacity>::find_bottleneck() {
  Index at = main_;
  while (true) {
    pass_down(at);
    const SplayNode& link = links_[at];
    const Value below = links_[link.child[0]].least[0];
    const Value above = links_[link.child[1]].least[0];
    if (link.residual[0] < above && link.residual[0] <= below) break;
    at = link.child[above <= below ? 1 : 0];
  }
  splay(at);
  main_ = at;
  return std::max(static_cast<Capacity>(links_[at].residual[0]), Capacity{0});
}

template <class Capacity>
void LinkCutTree<Capacity>::augment(Capacity amount) {
  add_flow(links_[main_], amount);
}

template <class Capacity>
Dart LinkCutTree<Capacity>::cut_bottleneck(bool& turned) {
  spare_ = main_;
  pass_down(spare_);
  const SplayNode& cut = links_[spare_];
  hang(cut.child[0], tail(spare_));
  main_ = cut.child[1];
  hang(main_, sink_);
  if (handles_[head(spare_)] == spare_) handles_[head(spare_)] = main_ = splay_first(main_);
  turned = cut.turned;
  return ends_[spare_].dart;
}

template <class Capacity>
bool LinkCutTree<Capacity>::reconnect(const Edge& edge) {
  // The new path follows the old one from the source up to a fork, then goes down a branch to the new edge.
  const Node top = tail(spare_);
  Index trunk = links_[spare_].child[0];
  Index branch = null;
  Node fork = edge.tail;
  while (fork != top) {
    if (fork == sink_) return false;
    const Index link = splay_link_above(fork);
    if (trunk != null && (link == trunk || links_[trunk].parent > 0)) {  // The splay was in the trunk.
      trunk = replace_below(link, null);
      hang(reverse_path(link, top), fork);
      break;
    }
    hang(replace_below(link, branch), fork);
    branch = link;
    fork = ~links_[link].parent;
  }
  if (branch != null) {
    branch = reverse_path(branch, fork);
    replace_below(branch, trunk);
    trunk = branch;
  }
  const Index link = std::exchange(spare_, null);
  assign(link, edge);
  replace_below(link, trunk);
  climb_to_sink(link, edge.head);
  return true;
}

template <class Capacity>
void LinkCutTree<Capacity>::for_each_edge(const std::function<void(Dart, Capacity)>& visit) {
  std::vector<Index> pending;
  for (Index root = 1; root < link_count_; ++root) {
    if (links_[root].parent < 0 && root != spare_) pending.push_back(root);
    while (!pending.empty()) {
      const Index at = pending.back();
      pending.pop_back();
      pass_down(at);
      const SplayNode& link = links_[at];
      visit(ends_[at].dart, static_cast<Capacity>(link.residual[link.turned ? 1 : 0]));
      for (const Index child : link.child) {
        if (child != null) pending.push_back(child);
      }
    }
  }
}

/// Makes the link a path of its own.
template <class Capacity>
void LinkCutTree<Capacity>::assign(Index link, const Edge& edge) {
  const std::array residual{static_cast<Value>(edge.forward), static_cast<Value>(edge.backward)};
  links_[link] = {{null, null}, ~edge.head, false, false, residual, residual, Value{0}};
  ends_[link] = {edge.dart, {edge.tail, edge.head}};
  handles_[edge.tail] = link;
}

template <class Capacity>
inline void LinkCutTree<Capacity>::add_flow(SplayNode& link, Value amount) {
  link.residual[0] -= amount;
  link.residual[1] += amount;
  link.least[0] -= amount;
  link.least[1] += amount;
  link.flow_pending += amount;
}

template <class Capacity>
inline void LinkCutTree<Capacity>::reverse(SplayNode& link) {
  std::swap(link.child[0], link.child[1]);
  std::swap(link.residual[0], link.residual[1]);
  std::swap(link.least[0], link.least[1]);
  link.flow_pending = -link.flow_pending;
  link.reverse_pending = !link.reverse_pending;
  link.turned = !link.turned;
}

template <class Capacity>
inline void LinkCutTree<Capacity>::pass_down(Index link) {
  SplayNode& parent = links_[link];
  SplayNode& below = links_[parent.child[0]];
  SplayNode& above = links_[parent.child[1]];
  if (parent.reverse_pending) {
    parent.reverse_pending = false;
    reverse(below);
    reverse(above);
  }
  if (parent.flow_pending != 0) {
    const Value amount = std::exchange(parent.flow_pending, Value{0});
    add_flow(below, amount);
    add_flow(above, amount);
    links_[null].least = {infinity<Value>, infinity<Value>};
  }
}

template <class Capacity>
inline void LinkCutTree<Capacity>::update(Index link) {
  SplayNode& parent = links_[link];
  const SplayNode& below = links_[parent.child[0]];
  const SplayNode& above = links_[parent.child[1]];
  for (int way = 0; way < 2; ++way) {
    parent.least[way] = std::min(parent.residual[way], std::min(below.least[way], above.least[way]));
  }
}

template <class Capacity>
inline void LinkCutTree<Capacity>::attach(Index parent, int side, Index child) {
  links_[parent].child[side] = child;
  links_[child].parent = parent;
}

/// What is pending higher up holds for a whole subtree, so each step need only clear the links that it moves.
template <class Capacity>
void LinkCutTree<Capacity>::splay(Index link) {
  SplayNode& moving = links_[link];
  pass_down(link);
  while (moving.parent > 0) {
    const Index parent = moving.parent;
    const Index grandparent = links_[parent].parent;
    if (grandparent > 0) pass_down(grandparent);
    pass_down(parent);
    pass_down(link);
    const int side = links_[parent].child[1] == link ? 1 : 0;
    attach(parent, side, moving.child[1 - side]);
    attach(link, 1 - side, parent);
    moving.parent = grandparent;
    if (grandparent > 0) {
      // The grandparent goes below the parent in a zig-zig, and below the link in a zig-zag.
      const int upper_side = links_[grandparent].child[1] == parent ? 1 : 0;
      const Index adopter = side == upper_side ? parent : link;
      moving.parent = links_[grandparent].parent;
      attach(grandparent, upper_side, links_[adopter].child[1 - upper_side]);
      attach(adopter, 1 - upper_side, grandparent);
      update(grandparent);
      if (moving.parent > 0) {
        SplayNode& top = links_[moving.parent];
        top.child[top.child[1] == grandparent ? 1 : 0] = link;
      }
    }
    update(parent);
  }
  update(link);
}

/// Splays the link that is nearest to the leaves in a subtree.
template <class Capacity>
auto LinkCutTree<Capacity>::splay_first(Index root) -> Index {
  Index first = root;
  for (pass_down(first); links_[first].child[0] != null; pass_down(first)) first = links_[first].child[0];
  splay(first);
  return first;
}

template <class Capacity>
auto LinkCutTree<Capacity>::splay_link_above(Node vertex) -> Index {
  Index& handle = handles_[vertex];
  if (handle == null) {
    assign(link_count_++, first_edge_(vertex));
  } else {
    splay(handle);
    if (tail(handle) != vertex) handle = splay_first(links_[handle].child[1]);
  }
  return handle;
}

/// Swaps the part of its path that lies below a splayed link for another path, and returns the old part.
template <class Capacity>
inline auto LinkCutTree<Capacity>::replace_below(Index link, Index path) -> Index {
  const Index old = links_[link].child[0];
  attach(link, 0, path);
  update(link);
  return old;
}

/// Returns the new root of the splay tree, which is the link above the vertex that was at the top.
template <class Capacity>
auto LinkCutTree<Capacity>::reverse_path(Index path, Node old_top) -> Index {
  reverse(links_[path]);
  return handles_[old_top] = splay_first(path);
}

/// Extends a path that ends at `vertex` all the way to the sink.
template <class Capacity>
void LinkCutTree<Capacity>::climb_to_sink(Index path, Node vertex) {
  while (vertex != sink_) {
    const Index link = splay_link_above(vertex);
    hang(replace_below(link, path), vertex);
    path = link;
    vertex = ~links_[link].parent;
  }
  hang(path, sink_);
  main_ = path;
}

template class LinkCutTree<std::int32_t>;
template class LinkCutTree<std::int64_t>;
template class LinkCutTree<double>;

}  // namespace mrfcut::detail::planar
