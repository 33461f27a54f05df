// One of mrfcut's back ends as the papers time theirs, as a driver of flow_driver.hpp: solve_seconds runs
// from a residual network in memory to its cut, and includes the back end's own allocations.
//
// Usage: solve_alone SOLVER STORAGE [--limit SECONDS] FOLDER...
// STORAGE is `general`; `grid`, in the narrowest type, for a folder that has a grid; or `early-cuts`, which
// is `grid` and also lists, for each cut before the last, the seconds so far, its cost and its slack.
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "flow_driver.hpp"
#include "mrfcut/graph/detail/storage.hpp"
#include "mrfcut/graph/detail/width.hpp"
#include "mrfcut/solvers/detail/backend.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace {

using namespace mrfcut;
using namespace mrfcut::detail;

class Solves {
 public:
  Solves(std::string solver, std::string storage)
      : solver_(std::move(solver)), storage_(std::move(storage)) {}

  std::int64_t solve(const bench::FlowProblem& problem) {
    nodes_.resize(problem.node_count());
    if (storage_ == "general" || problem.grid.values.empty()) return on_lists(problem);
    std::vector<double> sums(problem.excess.size());
    std::ranges::transform(problem.excess, sums.begin(), [](int excess) { return std::abs(excess); });
    problem.for_each_edge([&](int tail, int head, double forward, double back) {
      sums[tail] += forward + back;
      sums[head] += forward + back;
    });
    std::int64_t flow = 0;
    with_narrowest<std::int64_t>(std::ranges::max(sums), [&]<class C>(C) { flow = on_grid<C>(problem); });
    return flow;
  }

  std::string details() const {
    std::string members =
        fmt::format(R"(, "solve_seconds": {:.6f}, "cuts": [{}])", seconds_, fmt::join(cuts_, ", "));
    for (const auto& [name, amount] : monitor_.counters())
      members += fmt::format(R"(, "{}": {})", name, amount);
    return members;
  }

 private:
  std::int64_t on_lists(const bench::FlowProblem& problem) {
    GeneralStorage<std::int32_t> storage;
    const auto& edges = problem.edges;
    storage.assign(
        problem.node_count(), problem.edge_count(),
        [&](std::size_t edge) { return std::pair(edges[4 * edge], edges[4 * edge + 1]); },
        [&](std::size_t edge, Slot slot) {
          storage.arcs[slot].residual = edges[4 * edge + 2];
          storage.arcs[storage.arcs[slot].reverse].residual = edges[4 * edge + 3];
        });
    storage.excess = problem.excess;
    std::iota(nodes_.begin(), nodes_.end(), 0);
    return timed(problem, storage.view());
  }

  template <class C>
  std::int64_t on_grid(const bench::FlowProblem& problem) {
    const auto rank = problem.grid.shape[1];
    std::vector<Offset> rows;
    for (auto row = problem.grid.values.begin(); row != problem.grid.values.end(); row += rank)
      rows.emplace_back(row, row + rank);
    const GridStorage<C> storage(std::make_shared<TileLayout>(Grid(rows[0], {rows.begin() + 1, rows.end()})));
    const GridView<C> view = storage.view();
    for (Site site = 0; site < problem.node_count(); ++site) {
      nodes_[site] = view.layout().node(site);
      view.excess(nodes_[site]) = static_cast<C>(problem.excess[site]);
    }
    Slot slot = 0;
    problem.for_each_edge([&](int tail, int head, int forward, int back) {
      if (!find_slot(view, nodes_[tail], nodes_[head], slot))
        throw std::runtime_error("an edge is off the grid");
      view.residual(nodes_[tail], slot) = static_cast<C>(forward);
      view.reverse_residual(nodes_[tail], slot) = static_cast<C>(back);
    });
    return timed(problem, view);
  }

  /// Goes on from the last edge's slot, since edges come in the order of their offsets.
  static bool find_slot(const auto& view, Node tail, Node head, Slot& slot) {
    for (int tries = 0; tries < view.directions() && view.head(tail, slot) != head; ++tries)
      slot = slot + 2 < view.directions() ? slot + 2 : 0;
    return view.head(tail, slot) == head;
  }

  std::int64_t timed(const bench::FlowProblem& problem, const AnyView& network) {
    const Registry registry;
    double start = 0;
    Request request;
    if (storage_ == "early-cuts") {
      request.accept_cut = [&](const NodeSet& side, double slack) {
        const double now = bench::processor_seconds();
        cuts_.push_back(fmt::format("[{:.6f}, {}, {}]", now - start, cost(problem, side), slack));
        start += bench::processor_seconds() - now;
        return false;
      };
    }
    NodeSet side;
    start = bench::processor_seconds();
    const auto engine = open_engine(solver_, registry, network);
    engine->solve(request, monitor_);
    engine->source_side(side);
    seconds_ += bench::processor_seconds() - start;
    return cost(problem, side);
  }

  std::int64_t cost(const bench::FlowProblem& problem, const NodeSet& side) const {
    std::int64_t sum = 0;
    for (int node = 0; node < problem.node_count(); ++node)
      sum += std::max(0, side.contains(nodes_[node]) ? -problem.excess[node] : problem.excess[node]);
    problem.for_each_edge([&](int tail, int head, int forward, int back) {
      const bool tail_inside = side.contains(nodes_[tail]);
      if (tail_inside != side.contains(nodes_[head])) sum += tail_inside ? forward : back;
    });
    return sum;
  }

  std::string solver_;
  std::string storage_;
  std::vector<Node> nodes_;  // Of the storage, for each of the problem's.
  Monitor monitor_;
  double seconds_ = 0;
  std::vector<std::string> cuts_;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc < 3) {
    std::fputs("usage: solve_alone SOLVER general|grid|early-cuts [--limit SECONDS] FOLDER...\n", stderr);
    return 2;
  }
  Solves solves(argv[1], argv[2]);
  int status = 0;
  with_threads(1, [&] {
    status = bench::run_flow_driver(
        {argv + 3, argv + argc},
        [&](const bench::FlowProblem& problem, auto&) { return solves.solve(problem); },
        [&] { return solves.details(); });
  });
  return status;
}
