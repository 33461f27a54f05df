#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "mrfcut/graph/errors.hpp"
#include "mrfcut/graph/grid.hpp"
#include "mrfcut/graph/numbers.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

namespace detail {
template <class Number>
class NetworkState;
struct NetworkAccess;
}  // namespace detail

/// Edges count from 0 in the order in which they were added. On a grid, they have the numbers of Grid.
using EdgeId = std::int64_t;

template <class Number>
struct Terminals {
  Number source;  ///< The capacity from the source to the node.
  Number sink;    ///< The capacity from the node to the sink.
};

template <class Number>
struct NetworkEdge {
  Node from;
  Node to;
  Number forward;
  Number backward;
};

template <class Number>
struct Flows {
  std::vector<Number> edges;        ///< By EdgeId. A negative flow runs backward.
  std::vector<Number> from_source;  ///< By node.
  std::vector<Number> to_sink;      ///< By node.
};

/// Of all minimum cuts, the one with the smallest or with the largest source side.
enum class Extreme { smallest, largest };

struct Verdict {
  std::string fault;  ///< What is wrong, and where. Empty if all is right.
  explicit operator bool() const { return fault.empty(); }
};

/// A flow network, solved by max_flow(). The source and the sink are not nodes: each node has a capacity from
/// the one and to the other. Any capacity may be infinity<T>. A negative one, NaN or a missing node or edge
/// throws InvalidInput, and changes nothing.
///
/// A solved network keeps its flow. It may be edited at will, and the next max_flow() resumes from there.
template <Cost T>
class Network {
 public:
  /// A general network, with no edges yet.
  explicit Network(Node nodes = 0);
  /// The nodes and edges of a grid, with every capacity at zero. None can be added or removed.
  explicit Network(const Grid& grid);
  /// A copy has the capacities, the flow and the last cut.
  Network(const Network& other);
  Network& operator=(const Network& other);
  Network(Network&&) noexcept;
  Network& operator=(Network&&) noexcept;
  ~Network();

  /// One more than the highest number of a node, and of an edge. Numbers in between may be unused: those of
  /// removed ones, and of edges that would leave a grid.
  Node node_count() const;
  EdgeId edge_count() const;
  bool has_node(Node node) const;
  bool has_edge(EdgeId edge) const;
  Terminals<Sum<T>> terminals(Node node) const;
  NetworkEdge<Sum<T>> edge(EdgeId edge) const;

  /// Adds to what the node has already.
  void add_terminals(Node node, T source, T sink);
  /// Repeated edges add up, and loops carry nothing. On a grid, this adds to the edge between two neighbours.
  EdgeId add_edge(Node from, Node to, T forward, T backward = 0);
  /// Makes room for this many edges in all.
  void reserve(EdgeId edges);

  /// These replace capacities in constant time, whatever flow they carry.
  void set_terminals(Node node, T source, T sink);
  void set_edge(EdgeId edge, T forward, T backward);

  /// One capacity for each node.
  void set_terminals(std::span<const T> source, std::span<const T> sink);
  /// On a grid: for each site, the edge along offset number `offset`. Where there is none, the entry is
  /// ignored.
  void set_edges(int offset, std::span<const T> forward, std::span<const T> backward);

  /// The numbers of removed nodes and edges are given out again. Removing a node removes its edges.
  Node add_node();
  void remove_node(Node node);
  void remove_edge(EdgeId edge);

  /// Gives a general network a drawing in the plane, for the solver `planar`: for each node, its edges but
  /// loops in clockwise order. It holds until a node or an edge is added or removed.
  void set_rotation(std::vector<std::vector<EdgeId>> edges_around);

  /// Makes the next max_flow() start from nothing.
  void clear_flow();

  /// The cut of the last max_flow(), whatever was edited since: the minimum cut with the smallest source side
  /// or, if that run stopped early, the best cut at hand.
  bool on_source_side(Node node) const;
  /// The nodes that the last max_flow() moved across the cut. All start on the sink's side.
  std::vector<Node> changed() const;
  /// For each node, 1 on the source's side and 0 on the sink's.
  std::vector<std::uint8_t> source_side(Extreme extreme = Extreme::smallest) const;
  /// A maximum flow. Like Extreme::largest, it needs a finished max_flow() and no edit since.
  Flows<Sum<T>> flows() const;

  /// Checks the last max_flow() against the capacities, and trusts no solver: the flow must be feasible, and
  /// as large as the cut. Floating-point numbers may be off by 1e-9 of the flow.
  Verdict verify() const;
  /// The same check, for a flow and a cut from anywhere.
  Verdict verify(const Flows<Sum<T>>& flows, std::span<const std::uint8_t> source_side) const;

 private:
  friend struct detail::NetworkAccess;
  std::unique_ptr<detail::NetworkState<Sum<T>>> state_;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
