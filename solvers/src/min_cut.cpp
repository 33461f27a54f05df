// A cut of a network in arrays. Whatever is out of the ordinary goes through a Network, which also words the
// errors.
#include <fmt/core.h>

#include <cfloat>

#include "mrfcut/graph/detail/capacities.hpp"
#include "mrfcut/solvers/detail/compact_cut.hpp"
#include "mrfcut/solvers/detail/network_of.hpp"
#include "mrfcut/support/detail/distinct.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut {
namespace {

using namespace detail;

template <class T>
Sum<T> widened(T capacity) {
  return capacity == infinity<T> ? infinity<Sum<T>> : capacity;
}

/// The largest capacity of an edge, unless one is infinite or something is malformed.
template <class T>
std::optional<double> peak_of(const NetworkArrays<T>& network) {
  const std::size_t nodes = network.source.size();
  bool is_plain = nodes < 1 << 30 && network.edges.size() < 1 << 30;
  for (std::size_t node = 0; node < nodes; ++node)
    is_plain &= (network.source[node] >= 0) & (network.sink[node] >= 0);
  T peak = 0;
  for (std::size_t edge = 0; edge < network.edges.size(); ++edge) {
    is_plain &= (static_cast<std::uint32_t>(network.edges[edge].first) < nodes) &
                (static_cast<std::uint32_t>(network.edges[edge].second) < nodes) &
                (network.forward[edge] >= 0) & (network.backward[edge] >= 0);
    peak = std::max({peak, network.forward[edge], network.backward[edge]});
  }
  return is_plain && peak != infinity<T> ? std::optional(static_cast<double>(peak)) : std::nullopt;
}

template <class C, class T>
std::vector<std::uint8_t> cut_in(const NetworkArrays<T>& network, CompactCut& cut, double limit,
                                 Monitor& monitor) {
  const auto excesses = [&, most = static_cast<Sum<T>>(limit)](std::size_t node, std::span<C> out) {
    for (C& excess : out) {
      const Sum<T> source = widened(network.source[node]);
      const Sum<T> sink = widened(network.sink[node++]);
      excess = static_cast<C>(source == sink               ? 0
                              : source == infinity<Sum<T>> ? most
                              : sink == infinity<Sum<T>>   ? -most
                                                           : std::clamp(source - sink, -most, most));
    }
  };
  const auto capacities = [&](std::size_t edge, std::span<std::array<C, 2>> out) {
    for (auto& both : out)
      both = {static_cast<C>(network.forward[edge]), static_cast<C>(network.backward[edge])}, ++edge;
  };
  return cut.solve<C>({excesses, capacities}, monitor);
}

template <class T>
Total<Sum<T>> capacity_of(const NetworkArrays<T>& network, std::span<const std::uint8_t> side) {
  Total<Sum<T>> total;
  for (std::size_t node = 0; node < side.size(); ++node)
    total.add(widened(side[node] != 0 ? network.sink[node] : network.source[node]));
  for (std::size_t edge = 0; edge < network.edges.size(); ++edge) {
    const auto [from, to] = network.edges[edge];
    if (side[from] != side[to]) total.add(side[from] != 0 ? network.forward[edge] : network.backward[edge]);
  }
  return total;
}

/// Whether the ends of a sample of edges differ by only a few steps. A Network may then find a grid, which is
/// faster.
bool is_numbered_as_a_grid(std::span<const std::pair<Node, Node>> edges, std::size_t nodes) {
  constexpr std::size_t samples = 256;
  constexpr std::size_t most_steps = 13;
  constexpr std::size_t fewest_nodes = 1 << 12;
  if (nodes < fewest_nodes) return false;
  std::vector<std::int64_t> steps;
  for (std::size_t edge = 0; edge < edges.size(); edge += (edges.size() / samples) | 1)
    steps.push_back(std::abs(std::int64_t{edges[edge].first} - edges[edge].second));
  return distinct(std::move(steps)).size() <= most_steps;
}

/// Returns nothing if the numbers need the care of a Network.
template <class T>
std::optional<FlowResult<Sum<T>>> cut_directly(const NetworkArrays<T>& network,
                                               std::vector<std::uint8_t>& side, const StopRule& rule) {
  const std::optional<double> peak = peak_of(network);
  if (!peak) return std::nullopt;
  FlowResult<Sum<T>> result;
  long double routed = 0;
  Monitor monitor([&] { return rule.must_stop(); });
  try {
    CompactCut cut(
        static_cast<Node>(network.source.size()), network.edges.size(),
        [&](std::size_t first, std::span<CompactCut::Ends> ends) {
          std::copy_n(&network.edges[first], ends.size(), ends.begin());
        },
        rule);
    // An excess beyond all arcs of its node only decides that node.
    const double arcs = 2 * *peak * cut.largest_degree();
    const double limit = std::is_integral_v<T> || arcs == 0 ? arcs + 1 : 2 * arcs;
    if (4 * limit >= static_cast<double>(std::numeric_limits<Sum<T>>::max())) return std::nullopt;
    if constexpr (std::is_integral_v<T>) {
      side = 2 * limit < infinity<std::int32_t> ? cut_in<std::int32_t>(network, cut, limit, monitor)
                                                : cut_in<std::int64_t>(network, cut, limit, monitor);
    } else {
      side = cut_in<double>(network, cut, limit, monitor);
    }
    result.solver = cut.solver;
    routed = cut.routed;
  } catch (const Abandoned&) {
    monitor.should_stop();
    side.resize(network.source.size());
    for (std::size_t node = 0; node < side.size(); ++node)
      side[node] = network.source[node] > network.sink[node] ? 1 : 0;
    result.solver = "none";
  }
  const Total<Sum<T>> total = capacity_of(network, side);
  result.flow = result.cut = total.value();
  result.counters = monitor.counters();
  if (monitor.stopped()) {
    Total<Sum<T>> direct{static_cast<Wide<Sum<T>>>(routed), 0};
    for (std::size_t node = 0; node < side.size(); ++node)
      direct.add(widened(std::min(network.source[node], network.sink[node])));
    result.flow = std::min(direct.value(), result.cut);
    result.stop = rule.cancelled() ? FlowStop::cancelled : FlowStop::time_limit;
    return result;
  }
  const bool is_drowned = std::is_floating_point_v<T> && result.cut > 0 &&
                          DBL_EPSILON * *peak > rounding_allowed * static_cast<double>(result.cut);
  return total.overflows() || is_drowned ? std::nullopt : std::optional(std::move(result));
}

}  // namespace

template <Cost T>
FlowResult<Sum<T>> min_cut(const NetworkArrays<T>& network, std::vector<std::uint8_t>& source_side,
                           const FlowOptions& options) {
  const std::size_t nodes = network.source.size();
  const std::size_t edges = network.edges.size();
  if (network.sink.size() != nodes || network.forward.size() != edges || network.backward.size() != edges) {
    throw InvalidInput(fmt::format("got {} and {} capacities for the terminals, and {} and {} for {} edges",
                                   nodes, network.sink.size(), network.forward.size(),
                                   network.backward.size(), edges));
  }
  const StopRule rule(options.limits.seconds, options.limits.cancel,
                      StopRule::grace_for(static_cast<double>(edges)));
  std::optional<FlowResult<Sum<T>>> result;
  const auto* solver = std::get_if<std::string>(&options.solver);
  if (solver != nullptr && *solver == "auto" && !options.limits.gap_percent &&
      !is_numbered_as_a_grid(network.edges, nodes))
    with_threads(options.threads, [&] { result = cut_directly(network, source_side, rule); });
  if (!result) {
    Network<T> whole = network_of(network);
    FlowOptions rest = options;
    rest.limits.seconds = rule.seconds_left();
    result = max_flow(whole, rest);
    source_side = whole.source_side();
  }
  result->seconds = rule.seconds();
  return std::move(*result);
}

// NOLINTBEGIN(bugprone-macro-parentheses): T names a type
#define MRFCUT_INSTANTIATE(T)                                                              \
  template FlowResult<Sum<T>> min_cut(const NetworkArrays<T>&, std::vector<std::uint8_t>&, \
                                      const FlowOptions&);
MRFCUT_INSTANTIATE(std::int32_t)
MRFCUT_INSTANTIATE(std::int64_t)
MRFCUT_INSTANTIATE(float)
MRFCUT_INSTANTIATE(double)
// NOLINTEND(bugprone-macro-parentheses)

}  // namespace mrfcut
