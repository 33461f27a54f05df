// The primal tree, rooted at the sink, as a link-cut tree (Sleator and Tarjan 1983, 1985).
//
// The tree is split into paths. Each path is a splay tree of its edges, or links, whose order runs towards
// the root, and hangs from the vertex at its top. The path from the source to the sink is always one of them.
// A vertex has no record but a handle: its link towards the root or, once its path is reversed, the link just
// before that. Links are made as they are first needed, so the parts of the tree that no flow visits cost
// nothing. Every operation takes O(log n) amortised time.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <type_traits>

#include "planar/maps.hpp"

namespace mrfcut::detail::planar {

template <class Capacity>
class LinkCutTree {
 public:
  /// An edge, as its dart towards the root.
  struct Edge {
    Dart dart;
    Node tail;
    Node head;
    Capacity forward;
    Capacity backward;
  };

  /// `first_edge(vertex)` is the edge to a vertex's parent in the tree as it starts.
  LinkCutTree(Node nodes, Node source, Node sink, std::function<Edge(Node)> first_edge);

  /// The least residual on the path from the source to the sink. Of equals, it selects the nearest to the
  /// sink.
  Capacity find_bottleneck();
  /// Pushes flow along the whole path, after find_bottleneck().
  void augment(Capacity amount);
  /// Takes the bottleneck out of the tree. Returns its dart, or the reverse of that if `turned` is set.
  Dart cut_bottleneck(bool& turned);
  /// Makes the edge's tail the root of the part that was cut off, and hangs it from the head. If the tail is
  /// not in that part, returns false, and the tree is of no further use but for for_each_edge().
  bool reconnect(const Edge& edge);

  /// Calls `visit(dart, residual)` for one dart of each edge that has a link.
  void for_each_edge(const std::function<void(Dart, Capacity)>& visit);

 private:
  using Index = std::int32_t;
  // Unsigned, so that pending amounts may wrap, and so that the null link's minimum lies above all others.
  using Value = typename std::conditional_t<std::is_integral_v<Capacity>, std::make_unsigned<Capacity>,
                                            std::type_identity<Capacity>>::type;

  /// A link's own fields are current once its ancestors have passed on what is pending.
  struct SplayNode {
    std::array<Index, 2> child;     // Towards the leaves, and towards the root.
    Index parent;                   // At the root of a splay tree, ~(the vertex that its path hangs from).
    bool reverse_pending;           // For the children, and before flow_pending.
    bool turned;                    // Whether it now runs against its dart.
    std::array<Value, 2> residual;  // Forward and backward.
    std::array<Value, 2> least;     // The same, over the subtree.
    Value flow_pending;
  };
  struct Ends {
    Dart dart;
    std::array<Node, 2> vertex;
  };

  static constexpr Index null = 0;

  Node tail(Index link) const { return ends_[link].vertex[links_[link].turned ? 1 : 0]; }
  Node head(Index link) const { return ends_[link].vertex[links_[link].turned ? 0 : 1]; }

  void assign(Index link, const Edge& edge);
  static void add_flow(SplayNode& link, Value amount);
  static void reverse(SplayNode& link);
  void pass_down(Index link);
  void update(Index link);
  void attach(Index parent, int side, Index child);
  void splay(Index link);
  Index splay_first(Index root);
  Index splay_link_above(Node vertex);
  Index replace_below(Index link, Index path);
  Index reverse_path(Index path, Node old_top);
  void hang(Index path, Node vertex) { links_[path].parent = ~vertex; }
  void climb_to_sink(Index path, Node vertex);

  std::function<Edge(Node)> first_edge_;
  Buffer<SplayNode> links_;
  Buffer<Ends> ends_;
  Buffer<Index> handles_;
  Index link_count_ = 1;
  Node sink_;
  Index main_ = null;   // The path to the sink: from the source, or from the cut while there is one.
  Index spare_ = null;  // The link that was cut.
};

extern template class LinkCutTree<std::int32_t>;
extern template class LinkCutTree<std::int64_t>;
extern template class LinkCutTree<double>;

}  // namespace mrfcut::detail::planar
