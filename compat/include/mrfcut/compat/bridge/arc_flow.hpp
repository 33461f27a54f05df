// A maximum flow between two vertices, with the flow on each arc and the two search trees that it leaves.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "export.hpp"

MRFCUT_COMPAT_BEGIN_EXPORT
namespace mrfcut {
namespace compat {
namespace bridge {

enum class Tree : std::uint8_t { none, source, sink };

/// A vertex's place in a tree of shortest residual paths, from the source or to the sink.
struct Branch {
  Tree tree = Tree::none;
  bool is_backward = false;   ///< Whether the path runs against the edge `link`.
  std::int32_t distance = 0;  ///< In arcs.
  /// What joins the vertex to its parent: at distance 1 a terminal arc, and beyond that an edge.
  std::uint32_t link = 0;
};

template <class Number>
struct ArcFlows {
  Number total = 0;
  std::vector<Number> edges;  ///< A negative flow runs backward.
  std::vector<Number> terminal_arcs;
  std::vector<Branch> branches;  ///< By vertex.
};

template <class Number>
struct ArcPair {
  std::uint32_t from;
  std::uint32_t to;
  Number forward;
  Number backward;
};

/// Number is int64 or double. Edges and terminal arcs each count from 0, in the order in which they are
/// added.
template <class Number>
class ArcNetwork {
 public:
  /// `edges` is a hint. With `is_cut_only`, solve() gives just the total and the tree of each vertex.
  ArcNetwork(std::size_t vertices, std::size_t edges, std::size_t source, std::size_t sink, bool is_cut_only);
  ~ArcNetwork();

  /// A pair with an end at the source or the sink is a terminal arc: its forward arc must leave the one or
  /// enter the other. Any other pair is an edge.
  void add(const ArcPair<Number>* pairs, std::size_t count);

  /// Throws Overflow if the flow exceeds `most`.
  ArcFlows<Number> solve(Number most);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Makes the first touch of large, fresh memory cheaper.
void prefer_huge_pages(void* memory, std::size_t bytes);

template <class Item>
void reserve_large(std::vector<Item>& items, std::size_t count) {
  items.reserve(count);
  prefer_huge_pages(items.data(), count * sizeof(Item));
}

/// Throws InvalidInput: "the edge from vertex ... to vertex ...", and then the fault.
[[noreturn]] void refuse_arc(std::size_t from, std::size_t to, const char* fault);

}  // namespace bridge
}  // namespace compat
}  // namespace mrfcut
MRFCUT_COMPAT_END_EXPORT
