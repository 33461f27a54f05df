#include "mrfcut/solvers/detail/compact_cut.hpp"

#include <mutex>

#include "arrays/largest.hpp"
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

constexpr std::size_t edges_in_a_batch = 512;
constexpr Node nodes_in_the_cache = 1 << 14;
constexpr Node grown_cluster = 1 << 13;
/// A run of the caller's numbers is mostly a thin band, which must be longer to have as few edges out.
constexpr Node given_cluster = 1 << 15;
constexpr std::size_t most_edges_to_store_after_a_stop = 1 << 22;

template <class View>
void solve_clusters(const View& view, Node cluster_size, Monitor& monitor) {
  std::mutex mutex;
  for_each_index((view.node_count() + cluster_size - 1) / cluster_size, 1, [&](std::size_t cluster) {
    const auto must_stop = [&] {
      const std::lock_guard lock(mutex);
      return monitor.should_stop();
    };
    if (must_stop()) return;
    const auto begin = static_cast<Node>(cluster * cluster_size);
    Monitor own;
    BoykovKolmogorov(ClusterView<View>{view, begin, std::min(cluster_size, view.node_count() - begin)},
                     /*sink_waits=*/true)
        .solve({}, own);
    const std::lock_guard lock(mutex);
    for (const auto& [name, amount] : own.counters()) monitor.count(name, amount);
  });
}

template <class Algorithm, class View>
NodeSet solve_by(const View& view, Monitor& monitor, auto... settings) {
  NodeSet side;
  {
    Algorithm algorithm(view, settings...);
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
  std::array<Ends, edges_in_a_batch> batch;
  for (std::size_t first = 0; first < edges_; first += edges_in_a_batch) {
    stop_.pass(edges_in_a_batch);
    const std::span<Ends> ends(batch.data(), std::min(edges_in_a_batch, edges_ - first));
    ends_(first, ends);
    for (auto& [tail, head] : numbers_.empty() ? std::span<Ends>() : ends) {
      tail = numbers_[tail];
      head = numbers_[head];
    }
    visit(first, ends);
  }
}

/// Whether most of a sample of edges stay within a cluster as the nodes are numbered now.
bool CompactCut::is_numbered_in_clusters() const {
  constexpr std::size_t samples = 512;
  constexpr std::size_t edges_for_each_crossing = 8;
  std::size_t crossing = 0;
  for (std::size_t edge = 0; edge < edges_; edge += (edges_ / samples) | 1) {
    Ends ends;
    ends_(edge, std::span(&ends, 1));
    crossing += (ends.first ^ ends.second) >= grown_cluster ? 1 : 0;
  }
  return crossing * edges_for_each_crossing <= samples;
}

void CompactCut::assign(Node nodes, std::size_t edges, Reader<Ends> ends, StopPoints stop) {
  nodes_ = nodes;
  edges_ = edges;
  ends_ = std::move(ends);
  stop_ = stop;
  numbers_ = {};
  const auto for_each_edge = [&](const auto& visit) {
    for_each_batch([&](std::size_t, std::span<const Ends> batch) {
      for (const auto& [tail, head] : batch) {
        if (tail != head) visit(tail, head);
      }
    });
  };
  if (nodes <= nodes_in_the_cache || is_numbered_in_clusters()) {
    cluster_size_ = nodes <= 8 * given_cluster ? 0 : given_cluster;
    const std::span<Node> degrees = at_least(degrees_, nodes);
    std::ranges::fill(degrees, 0);
    for_each_edge([degrees](Node tail, Node head) { ++degrees[tail], ++degrees[head]; });
    largest_degree_ = static_cast<Node>(largest_word32(degrees.data(), degrees.size()));
    return;
  }
  cluster_size_ = grown_cluster;
  const Neighbourhoods graph(nodes, for_each_edge, {});
  numbers_ = number_by_clusters(graph, cluster_size_, stop);
  largest_degree_ = static_cast<Node>(graph.largest);
  if (largest_degree_ <= FourView<int>::most_arcs) return;
  at_least(degrees_, nodes);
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
  if (storage_.type() != typeid(std::shared_ptr<Storage>)) storage_ = std::make_shared<Storage>();
  Storage& network = *std::any_cast<const std::shared_ptr<Storage>&>(storage_);
  network.assign(nodes_, degrees_.data());
  const View view = network.view();
  find_sink_side_ = [&network](NodeSet& side) {
    flood</*FromSource=*/false>(network.view(), side, infinity<double>);
  };
  std::array<C, edges_in_a_batch> excesses;
  std::array<std::array<C, 2>, edges_in_a_batch> capacities;
  const auto for_each_node_batch = [&](const auto& visit) {
    for (Node first = 0; first < nodes_; first += edges_in_a_batch)
      visit(first, std::span(excesses.data(), std::min<std::size_t>(edges_in_a_batch, nodes_ - first)));
  };
  // `visit(index, tail, forward slot, head, backward slot)`, for the edges of a batch that are no loops.
  const auto for_each_slot = [&](std::span<const Ends> ends, const auto& visit) {
    constexpr std::size_t ahead = 12;
    const std::size_t prefetched = numbers_.empty() ? 0 : ends.size();
    for (std::size_t index = 0; index < ends.size(); ++index) {
      if (index + ahead < prefetched) {
        network.prefetch(ends[index + ahead].first);
        network.prefetch(ends[index + ahead].second);
      }
      const auto [tail, head] = ends[index];
      if (tail != head) visit(index, tail, network.next_slot(tail), head, network.next_slot(head));
    }
  };

  for_each_node_batch([&](Node first, std::span<C> batch) {
    stop_.pass(edges_in_a_batch);
    numbers.excesses(first, batch);
    for (const C excess : batch) view.excess(number_of(first++)) = excess;
  });
  // The edges between clusters wait until each cluster is solved.
  struct Edge {
    Node tail;
    Slot forward;
    Node head;
    Slot backward;
    std::array<C, 2> capacities;
  };
  const auto join = [&](const Edge& edge) {
    network.join(edge.tail, edge.forward, edge.head, edge.backward);
    view.residual(edge.tail, edge.forward) = edge.capacities[0];
    view.residual(edge.head, edge.backward) = edge.capacities[1];
  };
  Buffer<Edge> crossing(cluster_size_ > 0 ? edges_ : 0);  // Most of it is never touched.
  std::size_t crossings = 0;
  const Node apart = cluster_size_ > 0 ? cluster_size_ : infinity<Node>;
  for_each_batch([&](std::size_t first, std::span<const Ends> ends) {
    numbers.capacities(first, std::span(capacities).first(ends.size()));
    for_each_slot(ends, [&](std::size_t index, Node tail, Slot forward, Node head, Slot backward) {
      if ((tail ^ head) < apart) return join({tail, forward, head, backward, capacities[index]});
      network.leave_unjoined(tail, forward);
      network.leave_unjoined(head, backward);
      crossing[crossings++] = {tail, forward, head, backward, capacities[index]};
    });
  });

  const Pick pick = pick_for(view);
  const bool by_trees = pick == Pick::trees || pick == Pick::trees_among_terminals;
  if (cluster_size_ > 0 && by_trees) solve_clusters(view, cluster_size_, monitor);
  std::ranges::for_each(crossing.span().first(crossings), join);
  crossing = {};
  const bool has_short_paths = pick == Pick::trees_among_terminals && numbers_.empty();
  const bool diffuses = has_short_paths && nodes_ <= nodes_in_the_cache && gains_by_diffusion(view);
  if (diffuses) Diffusion(view).run();
  NodeSet side;
  if (has_short_paths && !diffuses) {
    solver = "bk";
    side = solve_by<BoykovKolmogorov<View>>(view, monitor, /*sink_waits*/ true);
  } else if (by_trees) {
    solver = "eibfs";
    side = solve_by<Eibfs<View>>(view, monitor);
  } else if (pick == Pick::pseudoflow) {
    solver = "hpf";
    side = solve_by<OrientedPseudoflow<View>>(view, monitor);
  } else {
    solver = "push-relabel";
    side = solve_by<OrientedHighestLabel<View>>(view, monitor);
  }

  routed = 0;
  if (monitor.stopped()) {
    Wide<Sum<C>> moved = 0;
    for_each_node_batch([&](Node first, std::span<C> batch) {
      numbers.excesses(first, batch);
      for (const C excess : batch)
        moved += std::max<C>(excess, 0) - std::max<C>(view.excess(number_of(first++)), 0);
    });
    routed = std::max(static_cast<long double>(moved), 0.L);
  }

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
  side.for_each([&](Node node) { members[node] = 1; });
  for (Node node = 0; monitor.stopped() && node < nodes_; ++node) {
    // A hard constraint keeps the sign of its excess under any flow.
    if (view.excess(node) != 0) members[node] = view.excess(node) > 0 ? 1 : 0;
  }
  return by_node(std::move(members));
}

std::vector<std::uint8_t> CompactCut::by_node(std::vector<std::uint8_t> by_number) const {
  if (numbers_.empty()) return by_number;
  std::vector<std::uint8_t> members(nodes_);
  std::ranges::transform(numbers_, members.begin(), [&](Node number) { return by_number[number]; });
  return members;
}

std::vector<std::uint8_t> CompactCut::largest_source_side() const {
  NodeSet sink_side;
  find_sink_side_(sink_side);
  std::vector<std::uint8_t> members(nodes_, 1);
  sink_side.for_each([&](Node node) { members[node] = 0; });
  return by_node(std::move(members));
}

template std::vector<std::uint8_t> CompactCut::solve(const Numbers<std::int32_t>&, Monitor&);
template std::vector<std::uint8_t> CompactCut::solve(const Numbers<std::int64_t>&, Monitor&);
template std::vector<std::uint8_t> CompactCut::solve(const Numbers<double>&, Monitor&);

}  // namespace mrfcut::detail
