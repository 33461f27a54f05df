// The source and the sink become nodes without edges, so that all vertices keep their numbers, and a grid is
// still recognised.
#include "bridge/arc_flow.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "boost_graph/forest.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::compat::bridge {
namespace {

constexpr std::size_t most_of_a_network = (1 << 30) - 1;

/// Callers write the largest number for "uncuttable", and parallel arcs of that size stay so.
template <class Number>
void add_saturating(Number& sum, Number more) {
  sum = sum >= std::numeric_limits<Number>::max() - more ? infinity<Number> : sum + more;
}

template <class Number>
Number checked_total(Number total, Number most) {
  if (total == infinity<Number> || total > most)
    throw Overflow("the maximum flow is too large for the type of the capacities");
  return total;
}

template <class Item>
void resize_large(std::vector<Item>& items, std::size_t count) {
  reserve_large(items, count);
  items.resize(count);
}

}  // namespace

template <class Number>
struct ArcNetwork<Number>::State {
  struct TerminalArc {
    Node vertex;
    bool leaves_source;
    Number capacity;
  };

  void add_terminal_arc(Node from, Node to, Number capacity) {
    const Node vertex = from == source ? to : from;
    if (from == source) add_saturating(from_source[vertex], capacity);
    if (to == sink) add_saturating(to_sink[vertex], capacity);
    if (network) terminal_arcs.push_back({vertex, from == source, capacity});
  }

  void add_edge(Node from, Node to, Number forward, Number backward) {
    if (network) {
      network->add_edge(from, to, forward, backward);
    } else {
      ends.emplace_back(from, to);
      forwards.push_back(forward);
      backwards.push_back(backward);
    }
  }

  void find_cut(Number most, ArcFlows<Number>& result) {
    MinCutter<Number> cutter;
    result.total =
        checked_total(cutter.solve({from_source, to_sink, ends, forwards, backwards}, side).flow, most);
    const std::vector<std::uint8_t> largest = cutter.largest_source_side();
    for (std::size_t at = 0; at < side.size(); ++at)
      result.branches[at].tree = side[at] != 0 ? Tree::source : largest[at] != 0 ? Tree::none : Tree::sink;
  }

  /// Arcs across the cut are set to exactly full. Rounding could leave a trace of room, and a tree would leak
  /// through it.
  void find_flows(Network<Number>& solved, Number most, ArcFlows<Number>& result) {
    solved.set_terminals(std::exchange(from_source, {}), std::exchange(to_sink, {}));
    result.total = checked_total(max_flow(solved).flow, most);
    Flows<Number> flows = solved.flows();
    side = solved.source_side();
    result.edges = std::move(flows.edges);
    share_terminal_flows(flows, result);
    grow_trees(solved, result);
  }

  void share_terminal_flows(Flows<Number>& flows, ArcFlows<Number>& result) const {
    if (terminal_arcs.size() > 4 * most_of_a_network)
      throw TooLarge("too many edges end at the source or the sink");
    reserve_large(result.terminal_arcs, terminal_arcs.size());
    for (const auto& [vertex, leaves_source, capacity] : terminal_arcs) {
      Number& left = leaves_source ? flows.from_source[vertex] : flows.to_sink[vertex];
      const bool is_cut = leaves_source != (side[vertex] != 0);
      const Number flow = is_cut ? capacity : std::clamp<Number>(left, 0, capacity);
      left -= flow;
      const auto arc = static_cast<std::uint32_t>(result.terminal_arcs.size());
      if (flow < capacity)
        result.branches[vertex] = {leaves_source ? Tree::source : Tree::sink, false, 1, arc};
      result.terminal_arcs.push_back(flow);
    }
  }

  void grow_trees(const Network<Number>& solved, ArcFlows<Number>& result) const {
    Forest forest(result.branches, 2 * result.edges.size());
    for (std::uint32_t edge = 0; edge < result.edges.size(); ++edge) {
      const auto [from, to, forward, backward] = solved.edge(edge);
      Number& flow = result.edges[edge];
      if (side[from] != side[to]) {
        flow = side[from] != 0 ? forward : -backward;
        continue;
      }
      flow = std::clamp(flow, -backward, forward);
      // Paths lead from parent to child in the source's tree, and from child to parent in the sink's.
      const auto [parent, child] = side[from] != 0 ? std::pair(from, to) : std::pair(to, from);
      forest.offer(parent, child, 2 * edge, flow < forward);
      forest.offer(child, parent, 2 * edge + 1, flow > -backward);
    }
    forest.grow();
  }

  Node source = 0;
  Node sink = 0;
  std::vector<Number> from_source;
  std::vector<Number> to_sink;
  std::vector<std::uint8_t> side;

  // For the flows.
  std::optional<Network<Number>> network;
  std::vector<TerminalArc> terminal_arcs;

  // For the cut alone.
  std::vector<std::pair<Node, Node>> ends;
  std::vector<Number> forwards;
  std::vector<Number> backwards;
};

template <class Number>
ArcNetwork<Number>::ArcNetwork(std::size_t vertices, std::size_t edges, std::size_t source, std::size_t sink,
                               bool is_cut_only)
    : state_(std::make_unique<State>()) {
  if (vertices > most_of_a_network) throw TooLarge("a graph must have fewer than 2^30 vertices");
  if (source >= vertices || sink >= vertices)
    throw InvalidInput(
        fmt::format("the source and the sink must be among the graph's {} vertices", vertices));
  if (source == sink) throw InvalidInput(fmt::format("vertex {} is both the source and the sink", source));
  State& state = *state_;
  state.source = static_cast<Node>(source);
  state.sink = static_cast<Node>(sink);
  resize_large(state.from_source, vertices);
  resize_large(state.to_sink, vertices);
  edges = std::min(edges, most_of_a_network);
  if (is_cut_only) {
    reserve_large(state.ends, edges);
    reserve_large(state.forwards, edges);
    reserve_large(state.backwards, edges);
  } else {
    state.network.emplace(static_cast<Node>(vertices)).reserve(static_cast<EdgeId>(edges));
    reserve_large(state.terminal_arcs, std::min(edges, 2 * vertices));
  }
}

template <class Number>
ArcNetwork<Number>::~ArcNetwork() = default;

template <class Number>
void ArcNetwork<Number>::add(const ArcPair<Number>* pairs, std::size_t count) {
  State& state = *state_;
  for (const ArcPair<Number>& pair : std::span(pairs, count)) {
    if (std::max(pair.from, pair.to) >= state.to_sink.size())
      refuse_arc(pair.from, pair.to, "has an end whose index is not below the number of vertices");
    const auto from = static_cast<Node>(pair.from);
    const auto to = static_cast<Node>(pair.to);
    if (from == state.source || to == state.sink) {
      state.add_terminal_arc(from, to, pair.forward);
    } else {
      state.add_edge(from, to, pair.forward, pair.backward);
    }
  }
}

template <class Number>
ArcFlows<Number> ArcNetwork<Number>::solve(Number most) {
  State& state = *state_;
  ArcFlows<Number> result;
  resize_large(result.branches, state.to_sink.size());
  if (state.network) {
    state.find_flows(*state.network, most, result);
  } else {
    state.find_cut(most, result);
  }
  result.branches[state.source].tree = Tree::source;
  result.branches[state.sink].tree = Tree::sink;
  return result;
}

void prefer_huge_pages(void* memory, std::size_t bytes) { detail::prefer_huge_pages(memory, bytes); }

void refuse_arc(std::size_t from, std::size_t to, const char* fault) {
  throw InvalidInput(fmt::format("the edge from vertex {} to vertex {} {}", from, to, fault));
}

template class ArcNetwork<std::int64_t>;
template class ArcNetwork<double>;

}  // namespace mrfcut::compat::bridge
