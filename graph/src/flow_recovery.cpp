// From a preflow or a pseudoflow to a flow, by decomposition (Ford and Fulkerson 1962; as the second phase of
// Goldberg and Tarjan 1988). Cycles of flow are cancelled by a depth-first search, which also sorts the
// nodes. Then what a node receives beyond its capacity to the sink is sent back, and what it sends beyond its
// capacity from the source is withdrawn. Neither crosses a minimum cut, so the flow stays maximal. O(n m)
// with many long cycles, and else linear.
#include <algorithm>
#include <cmath>

#include "adjacency.hpp"
#include "mrfcut/graph/detail/capacities.hpp"

namespace mrfcut::detail {
namespace {

template <class Number>
std::vector<Number> net_outflows(const Topology& topology, std::span<const Number> flows) {
  std::vector<Number> outflows(topology.node_count());
  topology.for_each_edge([&](EdgeId edge, Node from, Node to) {
    outflows[from] += flows[edge];
    outflows[to] -= flows[edge];
  });
  return outflows;
}

template <class Number>
class Recovery {
 public:
  Recovery(const Capacities<Number>& network, std::vector<Number> flows)
      : network_(network),
        flows_(std::move(flows)),
        outflows_(net_outflows<Number>(network.topology, flows_)),
        carrying_(network.topology,
                  [&](EdgeId edge, bool forward) { return forward ? flows_[edge] > 0 : flows_[edge] < 0; }),
        current_(carrying_.first),
        visits_(outflows_.size()) {}

  Flows<Number> run() {
    for (Node root = 0; root < std::ssize(visits_); ++root) {
      if (visits_[root] == Visit::not_yet) search(root);
    }
    for (const Node node : heads_first_) take_back_surpluses(node);
    std::for_each(heads_first_.rbegin(), heads_first_.rend(), [&](Node node) { withdraw_shortfall(node); });

    Flows<Number> result{std::move(flows_), {}, {}};
    for (std::size_t node = 0; node < outflows_.size(); ++node) {
      const auto [source, sink] = network_.terminals[node];
      const Number outflow = outflows_[node];
      const Number straight = std::max<Number>(
          0, std::min(source - std::max<Number>(outflow, 0), sink + std::min<Number>(outflow, 0)));
      result.from_source.push_back(straight + std::max<Number>(outflow, 0));
      result.to_sink.push_back(straight - std::min<Number>(outflow, 0));
    }
    return result;
  }

 private:
  enum class Visit : std::uint8_t { not_yet, on_path, done };

  Number carried(std::int64_t step) const { return std::abs(flows_[carrying_.steps[step].edge]); }

  void reduce(std::int64_t step, Number amount) {
    Number& flow = flows_[carrying_.steps[step].edge];
    flow += flow > 0 ? -amount : amount;
  }

  void search(Node root) {
    path_.assign(1, root);
    while (!path_.empty()) {
      const Node node = path_.back();
      visits_[node] = Visit::on_path;
      if (current_[node] == carrying_.first[node + 1]) {
        visits_[node] = Visit::done;
        heads_first_.push_back(node);
        path_.pop_back();
        continue;
      }
      const Node head = carrying_.steps[current_[node]].head;
      if (carried(current_[node]) == 0 || visits_[head] == Visit::done) {
        ++current_[node];
      } else if (visits_[head] == Visit::not_yet) {
        path_.push_back(head);
      } else {
        cancel_cycle(head);
      }
    }
  }

  /// Cancels the cycle from `start` to the end of the path, and backs up to its first empty edge.
  void cancel_cycle(Node start) {
    const std::span<const Node> cycle(std::find(path_.rbegin(), path_.rend(), start).base() - 1, path_.end());
    Number amount = infinity<Number>;
    for (const Node node : cycle) amount = std::min(amount, carried(current_[node]));
    for (const Node node : cycle) reduce(current_[node], amount);
    const Node last = *std::ranges::find_if(cycle, [&](Node node) { return carried(current_[node]) == 0; });
    for (; path_.back() != last; path_.pop_back()) visits_[path_.back()] = Visit::not_yet;
  }

  void cut_back(Node node, std::int64_t step, Number wanted) {
    const Number amount = std::min(wanted, carried(step));
    reduce(step, amount);
    outflows_[node] -= amount;
    outflows_[carrying_.steps[step].head] += amount;
  }

  void take_back_surpluses(Node node) {
    for (std::int64_t step = carrying_.first[node]; step < carrying_.first[node + 1]; ++step) {
      const Node head = carrying_.steps[step].head;
      const Number sink = network_.terminals[head].sink;
      if (-outflows_[head] > sink) cut_back(node, step, -outflows_[head] - sink);
    }
  }

  void withdraw_shortfall(Node node) {
    const Number source = network_.terminals[node].source;
    for (auto step = carrying_.first[node]; step < carrying_.first[node + 1] && outflows_[node] > source;
         ++step) {
      cut_back(node, step, outflows_[node] - source);
    }
  }

  const Capacities<Number>& network_;
  std::vector<Number> flows_;
  std::vector<Number> outflows_;
  Adjacency carrying_;
  std::vector<std::int64_t> current_;
  std::vector<Visit> visits_;
  std::vector<Node> path_;
  std::vector<Node> heads_first_;
};

}  // namespace

template <class Number>
Flows<Number> recover_flows(const Capacities<Number>& network, std::vector<Number> edge_flows) {
  return Recovery<Number>(network, std::move(edge_flows)).run();
}

// A cut's capacity is at least the net flow across it plus its terminal capacities. So each node adds at
// least its capacity from the source, or its outflow and its capacity to the sink.
template <class Number>
Number proved_bound(const Capacities<Number>& network, std::span<const Number> edge_flows) {
  const std::vector<Number> outflows =
      edge_flows.empty() ? std::vector<Number>() : net_outflows(network.topology, edge_flows);
  Total<Number> bound;
  for (std::size_t node = 0; node < network.terminals.size(); ++node) {
    const auto [source, sink] = network.terminals[node];
    bound.finite +=
        std::min<Wide<Number>>(source, Wide<Number>{sink} + (outflows.empty() ? 0 : outflows[node]));
  }
  return bound.finite > 0 ? bound.value() : 0;
}

template Flows<std::int64_t> recover_flows(const Capacities<std::int64_t>&, std::vector<std::int64_t>);
template Flows<double> recover_flows(const Capacities<double>&, std::vector<double>);
template std::int64_t proved_bound(const Capacities<std::int64_t>&, std::span<const std::int64_t>);
template double proved_bound(const Capacities<double>&, std::span<const double>);

}  // namespace mrfcut::detail
