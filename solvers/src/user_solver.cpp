// A user's solver works on a general copy in 64 bits, whose nodes are the sites if the network is a grid. The
// network takes the result only if it is a finished flow, so a faulty solver cannot spoil a run unnoticed.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "adapters.hpp"
#include "mrfcut/graph/detail/grid_rows.hpp"
#include "mrfcut/graph/detail/storage.hpp"

namespace mrfcut::detail {
namespace {

/// The rounding allowed in floating point, relative to the numbers around a node.
constexpr double tolerance = 1e-9;

template <class C>
class UserEngine final : public Engine {
 public:
  UserEngine(std::shared_ptr<const Solver> solver, std::string name, const AnyView& network)
      : solver_(std::move(solver)), name_(std::move(name)), network_(network) {
    visit_network([&](const auto& view) {
      if constexpr (std::remove_cvref_t<decltype(view)>::is_grid) {
        lay_out(view.layout());
      } else {
        lay_out(view.graph);
      }
    });
  }

  void solve(const Request&, Monitor& monitor) override {
    for_each_number(before_, [](const auto& original, C& copy) { copy = original; });
    after_ = before_;
    solver_->solve(after_.view().graph, monitor);
    for (Node node = 0; node < std::ssize(nodes_); ++node) check_flow(node);
    if (!monitor.stopped()) check_finished();
    for_each_number(after_,
                    []<class Narrow>(Narrow& original, C copy) { original = static_cast<Narrow>(copy); });
  }
  void source_side(NodeSet& side) override { smallest_source_side(network_, side); }
  std::string name() const override { return name_; }

 private:
  template <class Visit>
  void visit_network(const Visit& visit) {
    std::visit(
        [&]<class View>(const View& view) {
          if constexpr (std::same_as<Sum<typename View::Capacity>, C>) visit(view);
        },
        network_);
  }

  template <class Narrow>
  void lay_out(const ResidualGraph<Narrow>& graph) {
    nodes_.resize(graph.excess.size());
    std::iota(nodes_.begin(), nodes_.end(), 0);
    slots_.resize(graph.arcs.size());
    std::iota(slots_.begin(), slots_.end(), 0);
    before_.excess.resize(nodes_.size());
    before_.outgoing.assign(graph.outgoing.begin(), graph.outgoing.end());
    for (const Arc<Narrow>& arc : graph.arcs) before_.arcs.push_back({arc.head, arc.reverse, C{0}});
  }

  void lay_out(const TileLayout& layout) {
    const Grid& grid = layout.grid();
    std::vector<std::pair<Site, Site>> ends;
    std::vector<Slot> directions;
    for (int row = 0; row < row_count(grid); ++row) {
      const Node start = layout.row_start(row);
      for (int column = 0; column < row_length(grid); ++column) {
        nodes_.push_back(layout.node_in_row(start, column));
      }
      for (int offset = 0; offset < layout.directions() / 2; ++offset) {
        const EdgeRun run = edge_run(grid, row, offset);
        for (Site site = run.begin; site < run.end; ++site) ends.emplace_back(site, site + run.step);
        directions.resize(ends.size(), 2 * offset);
      }
    }
    slots_.resize(2 * ends.size());
    before_.assign(
        grid.site_count(), ends.size(), [&](std::size_t edge) { return ends[edge]; },
        [&](std::size_t edge, Slot slot) {
          slots_[slot] = directions[edge];
          slots_[before_.arcs[slot].reverse] = directions[edge] + 1;
        });
  }

  /// Calls `pair(number of the network, number of the copy)` for every excess and residual.
  template <class Pair>
  void for_each_number(GeneralStorage<C>& copy, const Pair& pair) {
    visit_network([&](const auto& view) {
      for (std::size_t node = 0; node < nodes_.size(); ++node) {
        pair(view.excess(nodes_[node]), copy.excess[node]);
        for (Slot arc = copy.outgoing[node].begin; arc < copy.outgoing[node].end; ++arc) {
          pair(view.residual(nodes_[node], slots_[arc]), copy.arcs[arc].residual);
        }
      }
    });
  }

  void check_flow(Node node) const {
    const ArcRange range = before_.outgoing[node];
    C allowed = 0;
    if constexpr (std::is_floating_point_v<C>) {
      allowed = tolerance * std::abs(before_.excess[node]);
      for (Slot arc = range.begin; arc < range.end; ++arc) allowed += tolerance * both_ways(arc);
    }
    const auto near = [&](C value, C expected) {
      return value >= expected - allowed && value <= expected + allowed;
    };
    C excess = before_.excess[node];
    for (Slot arc = range.begin; arc < range.end; ++arc) {
      const Arc<C>& old = before_.arcs[arc];
      const Arc<C>& now = after_.arcs[arc];
      if (now.head != old.head || now.reverse != old.reverse) fail("changed the ends of an arc of", node);
      if (!(now.residual >= 0)) fail("left a negative residual on an arc of", node);
      if (!near(after_.arcs[old.reverse].residual, both_ways(arc) - now.residual) ||
          now.residual > both_ways(arc) + allowed) {
        fail("changed the sum of two opposite residuals at", node);
      }
      excess += now.residual - old.residual;
    }
    if (!near(after_.excess[node], excess)) fail("left an excess that does not match the flow at", node);
  }

  C both_ways(Slot arc) const {
    return before_.arcs[arc].residual + before_.arcs[before_.arcs[arc].reverse].residual;
  }

  void check_finished() {
    NodeSet reached;
    smallest_source_side(after_.view(), reached);
    reached.for_each([&](Node node) {
      if (after_.excess[node] < 0) fail("returned while a path still leads to the deficit of", node);
    });
  }

  [[noreturn]] void fail(const char* fault, Node node) const {
    throw Error(fmt::format("the solver '{}' {} node {}", name_, fault, node));
  }

  std::shared_ptr<const Solver> solver_;
  std::string name_;
  AnyView network_;
  std::vector<Node> nodes_;  // The network's node for each of the copy's,
  std::vector<Slot> slots_;  // and its slot for each arc.
  GeneralStorage<C> before_;
  GeneralStorage<C> after_;
};

}  // namespace

std::unique_ptr<Engine> open_user_solver(std::shared_ptr<const Solver> solver, std::string name,
                                         const AnyView& network) {
  const auto is_integral = []<class View>(const View&) {
    return std::is_integral_v<typename View::Capacity>;
  };
  if (std::visit(is_integral, network)) {
    return std::make_unique<UserEngine<std::int64_t>>(std::move(solver), std::move(name), network);
  }
  return std::make_unique<UserEngine<double>>(std::move(solver), std::move(name), network);
}

}  // namespace mrfcut::detail
