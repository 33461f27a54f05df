#include "mrfcut/graph/detail/locality.hpp"

#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::detail {
namespace {

constexpr Node most_bands = 256;
constexpr Node smallest_band = 8 * Locality::band_step;

/// A breadth-first search, whose queue keeps all nodes in the order in which they were seen.
class Search {
 public:
  /// The queue has room for one more than all nodes.
  Search(const Neighbourhoods& graph, Node* queue)
      : graph_(graph), queue_(queue), seen_(graph.node_count() / 64 + 1) {}

  Node size = 0;

  bool has_seen(std::uint32_t node) const { return (seen_[node / 64] >> node % 64 & 1) != 0; }

  void add(std::uint32_t node) {
    const std::uint64_t before = seen_[node / 64];
    seen_[node / 64] = before | std::uint64_t{1} << node % 64;
    queue_[size] = static_cast<Node>(node);
    size += static_cast<Node>(~before >> node % 64 & 1);
  }

  /// Adds the first node that has not been seen.
  void restart() {
    for (const Node before = size; size == before;) add(next_root_++);
  }

  /// Calls `visit` for each neighbour of the node at this place in the queue.
  template <class Visit>
  void for_each_neighbour(Node place, const Visit& visit) const {
    constexpr Node ahead = 8;
    const std::uint32_t* const first = graph_.first.data();
    const Node* const heads = graph_.heads.data();
    detail::prefetch(first + queue_[std::min(place + 2 * ahead, size - 1)]);
    detail::prefetch(heads + first[queue_[std::min(place + ahead, size - 1)]]);
    for (std::uint32_t arc = first[queue_[place]], end = first[queue_[place] + 1]; arc < end; ++arc)
      visit(heads[arc]);
  }

 private:
  const Neighbourhoods& graph_;
  Node* queue_;
  std::vector<std::uint64_t> seen_;  // One bit for each node stays in the cache, where its number would not.
  Node next_root_ = 0;
};

}  // namespace

Buffer<Node> number_by_clusters(const Neighbourhoods& graph, Node size, StopPoints stop) {
  const Node nodes = graph.node_count();
  auto numbers = Buffer<Node>::populated(nodes);
  const auto queue = Buffer<Node>::populated(nodes + 1);
  Search search(graph, queue.data());
  std::vector<Node> seeds;  // Next to full clusters, the oldest first.
  std::size_t next_seed = 0;
  for (Node number = 0, end = 0; number < nodes; ++number) {
    if (number == end) {
      stop.look();
      end += size;
    }
    while (search.size == number && next_seed < seeds.size()) search.add(seeds[next_seed++]);
    if (search.size == number) search.restart();
    numbers[queue[number]] = number;
    search.for_each_neighbour(number, [&](Node next) {
      if (search.size < end) {
        search.add(next);
      } else if (!search.has_seen(next)) {
        seeds.push_back(next);
      }
    });
  }
  return numbers;
}

Locality::Locality(const Neighbourhoods& graph, StopPoints stop)
    : numbers(Buffer<Node>::populated(graph.node_count())),
      originals(Buffer<Node>::populated(graph.node_count() + 1)) {
  const Node nodes = graph.node_count();
  Search search(graph, originals.data());
  for (Node number = 0, next_band = 0; number < nodes; ++number) {
    if (number == next_band) {
      stop.look();
      bands.push_back(number);
      const Node end = std::max(search.size, number + std::max(smallest_band, nodes / most_bands));
      next_band = (end + band_step - 1) / band_step * band_step;
    }
    if (search.size == number) search.restart();
    numbers[originals[number]] = number;
    search.for_each_neighbour(number, [&](Node next) { search.add(next); });
  }
  bands.push_back(nodes);
}

}  // namespace mrfcut::detail
