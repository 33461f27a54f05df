#include "mrfcut/solvers/detail/compact_cut.hpp"

#include <mutex>

#include "bk.hpp"
#include "compact/storage.hpp"
#include "diffusion.hpp"
#include "eibfs.hpp"
#include "general_rules.hpp"
#include "hpf.hpp"
#include "mrfcut/graph/detail/capacities.hpp"
#include "mrfcut/graph/detail/locality.hpp"
#include "mrfcut/support/detail/parallel.hpp"
#include "push_relabel.hpp"

namespace mrfcut::detail {
namespace {

constexpr std::size_t batch_size = 512;
constexpr Node cluster_size = 1 << 13;
constexpr std::size_t most_edges_to_store_after_a_stop = 1 << 22;

template <class View>
long double supply_of(const View& view) {
  Wide<Sum<typename View::Capacity>> sum = 0;
  for (Node node = 0; node < view.node_count(); ++node)
    sum += std::max<typename View::Capacity>(view.excess(node), 0);
  return static_cast<long double>(sum);
}

/// Solves the nodes from `begin` up to `end` on a copy, as if they had no other neighbours.
template <class Storage>
void solve_cluster(const typename Storage::View& whole, Node begin, Node end, Monitor& monitor) {
  const auto for_each_edge = [&](const auto& visit) {
    for (Node node = begin; node < end; ++node) {
      for (Slot slot = whole.first_slot(node); slot < whole.end_slot(node); ++slot) {
        if (const Node head = whole.head(node, slot); head > node && head < end)
          visit(node, slot, node - begin, head - begin);
      }
    }
  };
  std::vector<Node> degrees;
  if constexpr (!requires { Storage::View::most_arcs; }) {
    degrees.resize(end - begin);
    for_each_edge([&](Node, Slot, Node tail, Node head) { ++degrees[tail], ++degrees[head]; });
  }
  Storage storage(end - begin, degrees.data());
  const auto part = storage.view();
  for (Node node = begin; node < end; ++node) part.excess(node - begin) = whole.excess(node);
  for_each_edge([&](Node node, Slot slot, Node tail, Node head) {
    const Slot forward = storage.next_slot(tail);
    const Slot backward = storage.next_slot(head);
    storage.join(tail, forward, head, backward);
    part.residual(tail, forward) = whole.residual(node, slot);
    part.residual(head, backward) = whole.reverse_residual(node, slot);
  });
  BoykovKolmogorov(part).solve({}, monitor);
  storage.rewind();
  for (Node node = begin; node < end; ++node) whole.excess(node) = part.excess(node - begin);
  for_each_edge([&](Node node, Slot slot, Node tail, Node head) {
    whole.residual(node, slot) = part.residual(tail, storage.next_slot(tail));
    whole.reverse_residual(node, slot) = part.residual(head, storage.next_slot(head));
  });
}

template <class Storage>
void solve_clusters(const typename Storage::View& view, Monitor& monitor) {
  std::mutex mutex;
  for_each_index((view.node_count() + cluster_size - 1) / cluster_size, 1, [&](std::size_t cluster) {
    const auto must_stop = [&] {
      const std::lock_guard lock(mutex);
      return monitor.should_stop();
    };
    if (must_stop()) return;
    const auto begin = static_cast<Node>(cluster * cluster_size);
    Monitor own;
    solve_cluster<Storage>(view, begin, std::min(view.node_count(), begin + cluster_size), own);
    const std::lock_guard lock(mutex);
    for (const auto& [name, amount] : own.counters()) monitor.count(name, amount);
  });
}

template <class Algorithm, class View>
NodeSet solve_by(const View& view, Monitor& monitor) {
  NodeSet side;
  {
    Algorithm algorithm(view);
    algorithm.solve({}, monitor);
    if constexpr (requires { algorithm.source_side(side); }) return algorithm.source_side(side), side;
  }
  flood</*FromSource=*/true>(view, side, monitor.stopped() ? seconds_for_a_flood : infinity<double>);
  return side;
}

}  // namespace

/// Calls `visit(first, ends)` for one batch of edges after another.
template <class Visit>
void CompactCut::for_each_batch(const Visit& visit) {
  std::array<Ends, batch_size> batch;
  for (std::size_t first = 0; first < edges_; first += batch_size) {
    stop_.pass(batch_size);
    const std::span<Ends> ends(batch.data(), std::min(batch_size, edges_ - first));
    ends_(first, ends);
    for (auto& [tail, head] : numbers_.empty() ? std::span<Ends>() : ends) {
      tail = numbers_[tail];
      head = numbers_[head];
    }
    visit(first, ends);
  }
}

CompactCut::CompactCut(Node nodes, std::size_t edges, Reader<Ends> ends, StopPoints stop)
    : nodes_(nodes), edges_(edges), ends_(std::move(ends)), stop_(stop) {
  const auto for_each_edge = [&](const auto& visit) {
    for_each_batch([&](std::size_t, std::span<const Ends> batch) {
      for (const auto& [tail, head] : batch) {
        if (tail != head) visit(tail, head);
      }
    });
  };
  if (nodes <= cluster_size) {
    degrees_ = Buffer<Node>(nodes);
    for_each_edge([&](Node tail, Node head) { ++degrees_[tail], ++degrees_[head]; });
    for (const Node degree : degrees_) largest_degree_ = std::max(largest_degree_, degree);
    return;
  }
  const Neighbourhoods graph(nodes, for_each_edge, {});
  numbers_ = number_by_clusters(graph, cluster_size, stop);
  largest_degree_ = static_cast<Node>(graph.largest);
  if (largest_degree_ <= FourView<int>::most_arcs) return;
  degrees_ = Buffer<Node>(nodes);
  for (Node node = 0; node < nodes; ++node)
    degrees_[numbers_[node]] = static_cast<Node>(graph.first[node + 1] - graph.first[node]);
}

template <class C>
std::vector<std::uint8_t> CompactCut::solve(const Numbers<C>& numbers, Monitor& monitor) {
  const bool is_low = largest_degree_ <= FourView<C>::most_arcs;
  storage = storage_name<C>(is_low ? "compact" : "general");
  return is_low ? solve_in<FourStorage<C>>(numbers, monitor)
                : solve_in<AnyDegreeStorage<C>>(numbers, monitor);
}

template <class Storage, class C>
std::vector<std::uint8_t> CompactCut::solve_in(const Numbers<C>& numbers, Monitor& monitor) {
  using View = typename Storage::View;
  const auto kept = std::make_shared<Storage>(nodes_, degrees_.data());
  Storage& network = *kept;
  const View view = network.view();
  find_sink_side_ = [kept](NodeSet& side) {
    flood</*FromSource=*/false>(kept->view(), side, infinity<double>);
  };
  std::array<C, batch_size> excesses;
  std::array<std::array<C, 2>, batch_size> capacities;
  const auto for_each_node_batch = [&](const auto& visit) {
    for (Node first = 0; first < nodes_; first += batch_size)
      visit(first, std::span(excesses.data(), std::min<std::size_t>(batch_size, nodes_ - first)));
  };
  // `visit(index, tail, forward slot, head, backward slot)`, for the edges of a batch that are no loops.
  const auto for_each_slot = [&](std::span<const Ends> ends, const auto& visit) {
    constexpr std::size_t ahead = 12;
    for (std::size_t index = 0; index < ends.size(); ++index) {
      network.prefetch(ends[std::min(index + ahead, ends.size() - 1)].first);
      network.prefetch(ends[std::min(index + ahead, ends.size() - 1)].second);
      const auto [tail, head] = ends[index];
      if (tail != head) visit(index, tail, network.next_slot(tail), head, network.next_slot(head));
    }
  };

  for_each_node_batch([&](Node first, std::span<C> batch) {
    stop_.pass(batch_size);
    numbers.excesses(first, batch);
    for (const C excess : batch) view.excess(number_of(first++)) = excess;
  });
  for_each_batch([&](std::size_t first, std::span<const Ends> ends) {
    numbers.capacities(first, std::span(capacities).first(ends.size()));
    for_each_slot(ends, [&](std::size_t index, Node tail, Slot forward, Node head, Slot backward) {
      network.join(tail, forward, head, backward);
      view.residual(tail, forward) = capacities[index][0];
      view.residual(head, backward) = capacities[index][1];
    });
  });

  const long double supply = supply_of(view);
  const Pick pick = pick_for(view);
  const bool by_trees = pick == Pick::trees || pick == Pick::trees_among_terminals;
  if (nodes_ > cluster_size && by_trees) solve_clusters<Storage>(view, monitor);
  if (nodes_ <= cluster_size && pick == Pick::trees_among_terminals) Diffusion(view).run();
  solver = by_trees ? "eibfs" : pick == Pick::pseudoflow ? "hpf" : "push-relabel";
  const NodeSet side = by_trees                   ? solve_by<Eibfs<View>>(view, monitor)
                       : pick == Pick::pseudoflow ? solve_by<OrientedPseudoflow<View>>(view, monitor)
                                                  : solve_by<OrientedHighestLabel<View>>(view, monitor);

  if (monitor.stopped()) routed = std::max<long double>(supply - supply_of(view), 0);

  // Where storing it would make a stop late, the flow is dropped, which leaves the caller's network as it
  // was.
  if (numbers.store_excesses && (!monitor.stopped() || edges_ <= most_edges_to_store_after_a_stop)) {
    stop_ = {};
    network.rewind();
    for_each_node_batch([&](Node first, std::span<C> batch) {
      for (std::size_t index = 0; index < batch.size(); ++index)
        batch[index] = view.excess(number_of(first + static_cast<Node>(index)));
      numbers.store_excesses(first, batch);
    });
    for_each_batch([&](std::size_t first, std::span<const Ends> ends) {
      for_each_slot(ends, [&](std::size_t index, Node tail, Slot forward, Node head, Slot backward) {
        capacities[index] = {view.residual(tail, forward), view.residual(head, backward)};
      });
      numbers.store_capacities(first, std::span(capacities).first(ends.size()));
    });
  }
  std::vector<std::uint8_t> members(nodes_);
  for (Node node = 0; node < nodes_; ++node) {
    // A hard constraint keeps the sign of its excess under any flow.
    const C excess = monitor.stopped() ? view.excess(number_of(node)) : 0;
    members[node] = excess > 0 || (excess == 0 && side.contains(number_of(node))) ? 1 : 0;
  }
  return members;
}

std::vector<std::uint8_t> CompactCut::largest_source_side() const {
  NodeSet sink_side;
  find_sink_side_(sink_side);
  std::vector<std::uint8_t> members(nodes_);
  for (Node node = 0; node < nodes_; ++node) members[node] = sink_side.contains(number_of(node)) ? 0 : 1;
  return members;
}

template std::vector<std::uint8_t> CompactCut::solve(const Numbers<std::int32_t>&, Monitor&);
template std::vector<std::uint8_t> CompactCut::solve(const Numbers<std::int64_t>&, Monitor&);
template std::vector<std::uint8_t> CompactCut::solve(const Numbers<double>&, Monitor&);

}  // namespace mrfcut::detail
