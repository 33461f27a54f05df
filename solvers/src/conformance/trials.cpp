#include "trials.hpp"

#include <array>
#include <random>

namespace mrfcut::detail {
namespace {

using Kind = TrialStep::Kind;
constexpr std::int64_t unlimited = infinity<std::int64_t>;

void terminals(Trial& trial, Node node, std::int64_t source, std::int64_t sink) {
  trial.steps.push_back({Kind::set_terminals, node, node, source, sink});
}

void edge(Trial& trial, Node from, Node to, std::int64_t forward, std::int64_t backward = 0) {
  trial.steps.push_back({Kind::add_edge, from, to, forward, backward});
}

/// A poor choice of paths crosses the middle edge 2^50 times.
Trial zigzag() {
  constexpr std::int64_t large = std::int64_t{1} << 50;
  Trial trial{4};
  terminals(trial, 0, 2 * large + 1, 0);
  edge(trial, 1, 2, 1);
  for (const Node middle : {1, 2}) {
    edge(trial, 0, middle, large + middle);
    edge(trial, middle, 3, large);
  }
  terminals(trial, 3, 0, unlimited);
  return trial;
}

/// The shortest path blocks two longer ones, so its flow must be taken back.
Trial detour() {
  Trial trial{6};
  for (const auto [from, to] : std::array<std::array<Node, 2>, 5>{{{0, 1}, {0, 2}, {2, 3}, {4, 5}, {5, 1}}}) {
    edge(trial, from, to, 1);
  }
  for (const Node node : {0, 4}) terminals(trial, node, 1, 0);
  for (const Node node : {1, 3}) terminals(trial, node, 0, 1);
  return trial;
}

/// A path that leaks `leak` at each node: one long augmentation, or one of every length.
Trial comb(Node nodes, std::int64_t leak) {
  Trial trial{nodes};
  terminals(trial, 0, unlimited, 0);
  for (Node node = 1; node < nodes; ++node) {
    edge(trial, node - 1, node, node == nodes / 2 ? nodes / 4 : nodes, 1);
    terminals(trial, node, 0, node + 1 == nodes ? nodes : leak);
  }
  return trial;
}

/// Every node has an arc to every later one, as in the first DIMACS challenge's acyclic family.
Trial dense(Node nodes) {
  Trial trial{nodes};
  terminals(trial, 0, unlimited, 0);
  terminals(trial, nodes - 1, 0, unlimited);
  for (Node from = 0; from < nodes; ++from) {
    const std::int64_t off_centre = from - nodes / 2;
    for (Node to = from + 1; to < nodes; ++to)
      edge(trial, from, to, to == from + 1 ? 1 + off_centre * off_centre : 1);
  }
  return trial;
}

Trial hub(Node nodes) {
  Trial trial{nodes};
  for (Node node = 1; node < nodes; ++node) {
    terminals(trial, node, node % 2 == 0 ? node : 0, node % 2 == 0 ? 0 : node);
    edge(trial, node, 0, node % 7, node % 5);
  }
  return trial;
}

class Generator {
 public:
  explicit Generator(std::uint32_t seed) : engine_(seed) {}

  Trial trial(int index) {
    const int size = 2 + std::min(index / 4, 60);
    // Ties are common with the first; the others need 16, 32 and 64 bits.
    largest_ = std::array<std::int64_t, 4>{2, 100, 1'000'000, std::int64_t{1} << 45}[below(4)];
    infinities_ = below(4) == 0;
    Trial trial = index % 5 < 3 ? general(size) : index % 5 == 3 ? grid(size) : channel(size);
    if (below(3) == 0) trial.unit = std::array{0.1, 1e-30, 3e20}[below(3)];
    for (int solves = below(4); solves > 0; --solves) add_edits(trial, index % 5 == 4);
    return trial;
  }

 private:
  int below(std::int64_t count) { return static_cast<int>(engine_() % count); }

  std::int64_t capacity() {
    if (below(4) == 0) return 0;
    if (infinities_ && below(12) == 0) return unlimited;
    return 1 + static_cast<std::int64_t>(engine_() % largest_);
  }

  void scatter_terminals(Trial& trial) {
    const int sparseness = 1 + below(4);
    for (Node node = 0; node < trial.nodes; ++node) {
      if (below(sparseness) == 0)
        trial.steps.push_back({Kind::set_terminals, node, node, capacity(), capacity()});
    }
  }

  Trial general(Node nodes) {
    Trial trial{nodes};
    scatter_terminals(trial);
    for (int edges = below(5 * nodes); edges > 0; --edges) {
      trial.steps.push_back({Kind::add_edge, below(nodes), below(nodes), capacity(), capacity()});
    }
    return trial;
  }

  Trial edges_of(const Grid& grid) {
    Trial trial{grid.site_count(), {}, grid};
    for (Site site = 0; site < trial.nodes; ++site) {
      for (int offset = 0; offset < std::ssize(grid.offsets()); ++offset) {
        if (const auto other = grid.neighbour(site, offset)) {
          trial.steps.push_back({Kind::add_edge, site, *other, capacity(), capacity()});
        }
      }
    }
    return trial;
  }

  Trial grid(int size) {
    const auto [rank, neighbours] =
        std::array<std::pair<int, Neighbours>, 7>{{{1, Neighbours::axes},
                                                   {2, Neighbours::four},
                                                   {2, Neighbours::eight},
                                                   {2, Neighbours::sixteen},
                                                   {3, Neighbours::six},
                                                   {3, Neighbours::twenty_six},
                                                   {4, Neighbours::axes}}}[below(7)];
    std::vector<int> shape(rank);
    for (int& extent : shape) extent = 1 + below(2 + size / (rank * rank));
    Trial trial = edges_of(Grid(shape, neighbours));
    scatter_terminals(trial);
    return trial;
  }

  /// A planar grid between a source on the left and a sink on the right.
  Trial channel(int size) {
    infinities_ = false;
    const int rows = 1 + below(1 + size / 4);
    const int columns = 2 + below(1 + size / 4);
    Trial trial = edges_of(Grid({rows, columns}, Neighbours::four));
    for (int row = 0; row < rows; ++row) {
      terminals(trial, row * columns, unlimited, 0);
      terminals(trial, row * columns + columns - 1, 0, unlimited);
    }
    return trial;
  }

  void add_edits(Trial& trial, bool edges_only) {
    trial.steps.push_back({below(5) == 0 ? Kind::interrupted_solve : Kind::solve});
    for (int edits = 1 + below(6); edits > 0; --edits) {
      const TrialStep old = trial.steps[below(std::ssize(trial.steps))];
      if (old.from != old.to) {
        trial.steps.push_back({Kind::change_edge, old.from, old.to, capacity(), capacity()});
      } else if (!edges_only) {
        trial.steps.push_back({Kind::set_terminals, old.from, old.from, capacity(), capacity()});
      }
    }
  }

  std::mt19937_64 engine_;
  std::int64_t largest_ = 1;
  bool infinities_ = false;
};

}  // namespace

std::vector<Trial> make_trials(int random_count, std::uint32_t seed) {
  std::vector<Trial> trials;
  for (Trial trial :
       {Trial{0}, Trial{1}, detour(), zigzag(), dense(30), hub(200), comb(200, 1), comb(2000, 0)}) {
    trials.push_back(trial);
    trial.unit = 0.1;
    trials.push_back(std::move(trial));
  }
  Generator generator(seed);
  for (int index = 0; index < random_count; ++index) trials.push_back(generator.trial(index));
  return trials;
}

}  // namespace mrfcut::detail
