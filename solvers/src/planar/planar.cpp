// The planar back end: fits a network to the algorithm of leftmost_paths.hpp, and its flow back.
//
// The algorithm knows one source and one sink, of no limit but on the total flow. So each region is merged
// into one vertex. That is exact for a region of one node, and for a larger one as long as no node is asked
// for more than its terminal capacity. Otherwise the network is refused, and left as it was.
#include "planar/planar.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "backend_of.hpp"
#include "builtins.hpp"
#include "planar/leftmost_paths.hpp"

namespace mrfcut::detail {
namespace planar {
namespace {

template <class View>
class Planar {
  using Map = std::conditional_t<View::is_grid, GridMap, RotationMap>;
  using Capacity = typename View::Capacity;
  using Algorithm = LeftmostPaths<Map, Capacity>;
  using Ending = typename Algorithm::Ending;

 public:
  explicit Planar(View network) : network_(network), map_(network) {}

  void solve(const Request&, Monitor& monitor) {
    const Regions regions = find_regions();
    if (regions.members(Role::source).empty() || regions.members(Role::sink).empty()) return;
    require_connected(map_, regions, Role::source);
    require_connected(map_, regions, Role::sink);
    const Dart entry = find_entry_to_sink(map_, regions);
    if (entry == no_dart || monitor.should_stop()) return;

    const Capacity limit = std::min(limit_of(regions, Role::source), limit_of(regions, Role::sink));
    Attempt attempt = find_flow(regions, entry, limit, infinity<Capacity>, monitor);
    while (lost_digits(attempt)) attempt = find_flow(regions, entry, limit, 2 * attempt.flow, monitor);
    if (attempt.ending != Ending::stopped) require_slack_terminals(regions, attempt);
    write_back(regions, attempt, limit);
  }

 private:
  static constexpr bool exact = std::is_integral_v<Capacity>;

  struct Attempt {
    Buffer<Capacity> residual;  // For each dart.
    Capacity ceiling = 0;       // Capacities were cut down to this.
    Capacity largest = 0;       // Of the capacities, once cut down.
    Capacity flow = 0;          // For floating point only: a bound from above, free of cancellation.
    Ending ending = Ending::stopped;
  };

  Regions find_regions() const {
    Regions regions(map_.node_count());
    map_.for_each_node([&](Node node, Node original) {
      const Capacity excess = network_.excess(original);
      if (excess != 0) regions.add(node, excess > 0 ? Role::source : Role::sink);
    });
    for (const Node node : map_.frame()) regions.add(node, Role::frame);
    return regions;
  }

  Capacity limit_of(const Regions& regions, Role role) const {
    if (regions.members(role).size() > 1) return infinity<Capacity>;
    return std::abs(network_.excess(map_.network_node(regions.vertex(role))));
  }

  /// Calls `visit(dart, residual)` with each of the node's residuals in the network.
  template <class Visit>
  void for_each_arc(Node node, Node original, const Visit& visit) const {
    const Slot end = View::is_grid ? 4 : network_.end_slot(original);
    for (Slot slot = network_.first_slot(original); slot < end; ++slot) {
      visit(map_.dart(node, slot), network_.residual(original, slot));
    }
  }

  Attempt find_flow(const Regions& regions, Dart entry, Capacity limit, Capacity ceiling,
                    Monitor& monitor) const {
    Attempt attempt{Buffer<Capacity>(map_.dart_count()), ceiling};
    map_.for_each_node([&](Node node, Node original) {
      for_each_arc(node, original, [&](Dart dart, Capacity capacity) {
        attempt.residual[dart] = std::min(capacity, ceiling);
        if constexpr (!exact) attempt.largest = std::max(attempt.largest, attempt.residual[dart]);
      });
    });
    Algorithm algorithm(map_, regions, attempt.residual.span(), monitor);
    attempt.ending = algorithm.run(map_.face(entry), limit);
    if constexpr (!exact)
      attempt.flow = attempt.ending == Ending::cut_found ? capacity_of(algorithm.cut()) : limit;
    return attempt;
  }

  Capacity capacity_of(const std::vector<Dart>& cut) const {
    std::vector<bool> in_cut(map_.dart_count());
    for (const Dart dart : cut) in_cut[dart] = true;
    Capacity sum = 0;
    map_.for_each_node([&](Node node, Node original) {
      for_each_arc(node, original, [&](Dart dart, Capacity capacity) { sum += in_cut[dart] ? capacity : 0; });
    });
    return sum;
  }

  /// The circulation can be as large as the largest capacity, and then its rounding drowns a small flow.
  /// Cutting the capacities down to twice the flow changes no minimum cut, and makes another attempt precise.
  static bool lost_digits(const Attempt& attempt) {
    constexpr int tolerated_ratio = 1 << 12;
    return !exact && attempt.ending != Ending::stopped && attempt.largest / tolerated_ratio > attempt.flow &&
           attempt.ceiling > 4 * attempt.flow;
  }

  /// The flow on a dart, which is negative if it runs the other way.
  static Capacity flow_on(const Attempt& attempt, Dart dart, Capacity capacity) {
    const Capacity residual = attempt.residual[dart];
    return residual < 0 ? 0 : std::min(capacity, attempt.ceiling) - residual;
  }

  Capacity outflow(const Attempt& attempt, Node node) const {
    Capacity sum = 0;
    for_each_arc(node, map_.network_node(node),
                 [&](Dart dart, Capacity capacity) { sum += flow_on(attempt, dart, capacity); });
    return sum;
  }

  void require_slack_terminals(const Regions& regions, const Attempt& attempt) const {
    const Capacity tolerance = exact ? 0 : static_cast<Capacity>(1e-9 * attempt.flow);
    for (const Role role : {Role::source, Role::sink}) {
      if (regions.members(role).size() == 1) continue;
      for (const Node node : regions.members(role)) {
        const Capacity available = std::abs(network_.excess(map_.network_node(node)));
        const Capacity needed = role == Role::source ? outflow(attempt, node) : -outflow(attempt, node);
        if (needed - tolerance <= available) continue;
        throw Unsupported(
            fmt::format("the planar solver needs terminal capacities that do not bind, but its flow passes "
                        "{} through the {} arc of {}, which holds {}",
                        needed, role == Role::source ? "source" : "sink", map_.describe(node), available));
      }
    }
  }

  void write_back(const Regions& regions, const Attempt& attempt, Capacity limit) const {
    for (const Role role : {Role::source, Role::sink}) {
      const bool exhausted = attempt.ending == Ending::limit_reached && limit_of(regions, role) == limit;
      for (const Node node : regions.members(role)) {
        Capacity& excess = network_.excess(map_.network_node(node));
        const Capacity left = excess - outflow(attempt, node);
        // Only rounding can overdraw a terminal in a run that has ended.
        const bool overdrawn = attempt.ending != Ending::stopped && (left < 0) != (excess < 0);
        excess = exhausted || overdrawn ? 0 : left;
      }
    }
    map_.for_each_node([&](Node node, Node original) {
      for_each_arc(node, original, [&](Dart dart, Capacity& capacity) {
        if (attempt.residual[dart] < 0) return;
        const Capacity held_back = capacity - std::min(capacity, attempt.ceiling);
        capacity = held_back + attempt.residual[dart];
      });
    });
  }

  View network_;
  Map map_;
};

class PlanarBackend final
    : public BackendOf<Planar, GeneralView<std::int64_t>, GeneralView<double>, GridView<std::int32_t>,
                       GridView<std::int64_t>, GridView<double>> {
 public:
  using BackendOf::BackendOf;

  bool takes(const AnyView& network) const override {
    return std::visit(
        []<class View>(const View& view) {
          if constexpr (View::is_grid) {
            return is_four_connected(view.layout().grid());
          } else {
            return view.embedded;
          }
        },
        network);
  }
};

}  // namespace
}  // namespace planar

std::shared_ptr<const Backend> planar_backend() { return std::make_shared<planar::PlanarBackend>("planar"); }

bool solves_afresh(const Solver& solver) {
  return dynamic_cast<const planar::PlanarBackend*>(&solver) != nullptr;
}

}  // namespace mrfcut::detail
