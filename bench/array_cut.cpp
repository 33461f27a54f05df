// One cut of a network in arrays: terminals.npy (from the source, to the sink), edges.npy and capacities.npy
// (forward, backward).
//
// Usage: array_cut FOLDER int|float THREADS [SOLVER], where the solver may be libmaxflow. Floats are a
// hundredth of the capacities. Prints JSON: seconds, the capacity of the cut as the energy, and how far the
// peak memory rose.
#include <fmt/format.h>
#include <maxflow.h>

#include <chrono>

#include "model_folder.hpp"
#include "mrfcut/solvers/max_flow.hpp"
#include "mrfcut/support/detail/machine.hpp"

namespace {

using namespace mrfcut;

template <class T>
struct Arrays {
  explicit Arrays(const std::string& folder) {
    const auto read = [&](const char* name, const auto& take) {
      const bench::Array array = bench::read_array(folder + "/" + name + ".npy");
      for (std::size_t at = 0; at < array.values.size(); at += 2)
        take(array.values[at], array.values[at + 1]);
    };
    const auto into = [](std::vector<T>& firsts, std::vector<T>& seconds) {
      return [&](int first, int second) {
        constexpr double unit = std::is_integral_v<T> ? 1 : 0.01;
        firsts.push_back(static_cast<T>(first * unit));
        seconds.push_back(static_cast<T>(second * unit));
      };
    };
    read("edges", [&](Node from, Node to) { edges.emplace_back(from, to); });
    read("capacities", into(forward, backward));
    read("terminals", into(source, sink));
  }

  std::vector<T> source, sink, forward, backward;
  std::vector<std::pair<Node, Node>> edges;
};

using Side = std::vector<std::uint8_t>;

template <class T>
Side by_libmaxflow(const Arrays<T>& given) {
  const auto nodes = static_cast<int>(given.source.size());
  maxflow::Graph<T, T, T> graph(nodes, static_cast<int>(given.edges.size()));
  graph.add_node(nodes);
  for (int node = 0; node < nodes; ++node) graph.add_tweights(node, given.source[node], given.sink[node]);
  for (std::size_t edge = 0; edge < given.edges.size(); ++edge)
    graph.add_edge(given.edges[edge].first, given.edges[edge].second, given.forward[edge],
                   given.backward[edge]);
  graph.maxflow();
  Side side(nodes);
  for (int node = 0; node < nodes; ++node) side[node] = graph.what_segment(node) == graph.SOURCE ? 1 : 0;
  return side;
}

std::int64_t capacity_of(const Arrays<int>& given, const Side& side) {
  std::int64_t sum = 0;
  for (std::size_t node = 0; node < side.size(); ++node)
    sum += side[node] != 0 ? given.sink[node] : given.source[node];
  for (std::size_t edge = 0; edge < given.edges.size(); ++edge) {
    const auto [from, to] = given.edges[edge];
    if (side[from] != side[to]) sum += side[from] != 0 ? given.forward[edge] : given.backward[edge];
  }
  return sum;
}

template <class T>
void solve(const std::string& folder, int threads, const std::string& solver) {
  const Arrays<T> given(folder);
  const detail::MemoryWatch memory(/*takes_samples=*/true);
  const auto start = std::chrono::steady_clock::now();
  Side side;
  std::string used = solver;
  if (solver == "libmaxflow") {
    side = by_libmaxflow(given);
  } else {
    used = min_cut<T>({given.source, given.sink, given.edges, given.forward, given.backward}, side,
                      {.solver = solver, .threads = threads})
               .solver;
  }
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  const std::size_t bytes = memory.peak_bytes();
  fmt::print(R"({{"seconds": {:.6f}, "energy": {}, "sites": {}, "run_bytes": {}, "solver": "{}"}})"
             "\n",
             seconds.count(), capacity_of(Arrays<int>(folder), side), side.size(), bytes, used);
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 4) throw std::runtime_error("usage: array_cut FOLDER int|float THREADS [SOLVER]");
  const auto run = argv[2] == std::string("int") ? solve<int> : solve<float>;
  run(argv[1], std::stoi(argv[3]), argc > 4 ? argv[4] : "auto");
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "array_cut: %s\n", error.what());
  return 1;
}
