// A cut of a network in arrays: on tiles if it is a grid, and else in compact storage. Whatever is out of the
// ordinary goes through a Network, which also words the errors.
#include <fmt/format.h>

#include <cfloat>

#include "arrays/array_grid.hpp"
#include "mrfcut/solvers/detail/compact_cut.hpp"
#include "mrfcut/solvers/detail/network_of.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut {
namespace detail {

template <Cost T>
class ArrayCut {
 public:
  FlowResult<Sum<T>> solve(const NetworkArrays<T>& network, std::vector<std::uint8_t>& side,
                           const FlowOptions& options) {
    is_finished_ = false;
    whole_.reset();
    const StopRule rule(options.limits.seconds, options.limits.cancel,
                        StopRule::grace_for(static_cast<double>(network.edges.size())));
    std::optional<FlowResult<Sum<T>>> result;
    const auto* solver = std::get_if<std::string>(&options.solver);
    if (solver != nullptr && *solver == "auto" && !options.limits.gap_percent) {
      // A small network is cut sooner than the threads would start.
      constexpr std::size_t fewest_for_threads = 1 << 15;
      const auto cut = [&] { result = cut_directly(network, side, rule, options.single_precision); };
      if (network.source.size() + network.edges.size() < fewest_for_threads && options.threads >= 0) {
        without_threads(cut);
      } else {
        with_threads(options.threads, cut);
      }
    }
    if (!result) {
      grid_ = {};
      compact_ = {};
      FlowOptions rest = options;
      rest.limits.seconds = rule.seconds_left();
      result = max_flow(whole_.emplace(network_of(network)), rest);
      side = whole_->source_side();
    }
    result->seconds = rule.seconds();
    is_finished_ = result->stop == FlowStop::converged;
    return std::move(*result);
  }

  std::vector<std::uint8_t> largest_source_side() const {
    if (!is_finished_) throw InvalidInput("the largest source side needs a finished solve()");
    if (whole_) return whole_->source_side(Extreme::largest);
    return is_on_grid_ ? grid_.largest_source_side() : compact_.largest_source_side();
  }

 private:
  /// Returns nothing if the network has a fault, or numbers that only a Network handles.
  std::optional<FlowResult<Sum<T>>> cut_directly(const NetworkArrays<T>& network,
                                                 std::vector<std::uint8_t>& side, const StopRule& rule,
                                                 bool single_precision) {
    const std::optional<ArrayNumbers<T>> numbers = ArrayNumbers<T>::of(network);
    if (!numbers || std::max(network.source.size(), network.edges.size()) >= 1 << 30) return std::nullopt;
    FlowResult<Sum<T>> result;
    long double routed = 0;
    Monitor monitor([&] { return rule.must_stop(); });
    try {
      is_on_grid_ = grid_.solve(network, *numbers, single_precision, rule, monitor, side);
      if (!is_on_grid_ && !cut_compactly(network, *numbers, rule, monitor, side)) return std::nullopt;
      result.solver = is_on_grid_ ? grid_.solver : compact_.solver;
      routed = is_on_grid_ ? grid_.routed : compact_.routed;
    } catch (const Abandoned&) {
      if (!has_valid_ends(network)) return std::nullopt;
      monitor.should_stop();
      side.resize(network.source.size());
      for (std::size_t node = 0; node < side.size(); ++node)
        side[node] = network.source[node] > network.sink[node] ? 1 : 0;
      result.solver = "none";
    }
    const Total<Sum<T>> total = numbers->capacity_of(side.data());
    result.flow = result.cut = total.value();
    result.counters = monitor.counters();
    if (monitor.stopped()) {
      Total<Sum<T>> bound = numbers->direct_flow();
      bound.finite += static_cast<Wide<Sum<T>>>(routed);
      result.flow = std::min(bound.value(), result.cut);
      result.stop = rule.cancelled() ? FlowStop::cancelled : FlowStop::time_limit;
      return result;
    }
    if (total.overflows() || numbers->may_cut_infinity(result.cut)) return std::nullopt;
    if (std::is_integral_v<T> || result.cut == 0) return result;
    // Huge numbers may have drowned those that the cut is made of.
    constexpr double allowed_in_floats = 1e-5;
    const auto cut = static_cast<double>(result.cut);
    if (single_precision && is_on_grid_ && FLT_EPSILON * grid_.largest_excess > allowed_in_floats * cut)
      return cut_directly(network, side, rule, /*single_precision=*/false);
    return DBL_EPSILON * numbers->peak() > rounding_allowed * cut ? std::nullopt
                                                                  : std::optional(std::move(result));
  }

  static bool has_valid_ends(const NetworkArrays<T>& network) {
    static_assert(sizeof(network.edges[0]) == 2 * sizeof(std::uint32_t));
    return network.edges.empty() ||
           largest_word32(network.edges.data(), 2 * network.edges.size()) < network.source.size();
  }

  bool cut_compactly(const NetworkArrays<T>& network, const ArrayNumbers<T>& numbers, const StopRule& rule,
                     Monitor& monitor, std::vector<std::uint8_t>& side) {
    if (!has_valid_ends(network)) return false;
    CompactCut& cut = compact_;
    cut.assign(
        static_cast<Node>(network.source.size()), network.edges.size(),
        [&](std::size_t first, std::span<CompactCut::Ends> ends) {
          std::copy_n(&network.edges[first], ends.size(), ends.begin());
        },
        rule);
    const double limit = numbers.excess_limit(2 * numbers.peak() * cut.largest_degree());
    if (4 * limit >= static_cast<double>(std::numeric_limits<Sum<T>>::max())) return false;
    const auto cut_in = [&]<class C>(C) {
      const auto excesses = [&, most = static_cast<Sum<T>>(limit)](std::size_t node, std::span<C> out) {
        for (C& excess : out) excess = static_cast<C>(numbers.excess(node++, most));
      };
      const auto capacities = [&](std::size_t edge, std::span<std::array<C, 2>> out) {
        for (auto& both : out)
          both = {static_cast<C>(numbers.forward(edge)), static_cast<C>(numbers.backward(edge))}, ++edge;
      };
      side = cut.solve<C>({excesses, capacities}, monitor);
    };
    if constexpr (std::is_integral_v<T>) {
      if (2 * limit < infinity<std::int32_t>) return cut_in(std::int32_t{}), true;
    }
    cut_in(Sum<T>{});
    return true;
  }

  ArrayGrid<T> grid_;
  CompactCut compact_;
  std::optional<Network<T>> whole_;
  bool is_on_grid_ = false;
  bool is_finished_ = false;
};

}  // namespace detail

template <Cost T>
MinCutter<T>::MinCutter() : cut_(std::make_unique<detail::ArrayCut<T>>()) {}

template <Cost T>
MinCutter<T>::MinCutter(MinCutter&&) noexcept = default;

template <Cost T>
MinCutter<T>& MinCutter<T>::operator=(MinCutter&&) noexcept = default;

template <Cost T>
MinCutter<T>::~MinCutter() = default;

template <Cost T>
FlowResult<Sum<T>> MinCutter<T>::solve(const NetworkArrays<T>& network,
                                       std::vector<std::uint8_t>& source_side, const FlowOptions& options) {
  const std::size_t nodes = network.source.size();
  const std::size_t edges = network.edges.size();
  if (network.sink.size() != nodes || network.forward.size() != edges || network.backward.size() != edges) {
    throw InvalidInput(fmt::format("got {} and {} capacities for the terminals, and {} and {} for {} edges",
                                   nodes, network.sink.size(), network.forward.size(),
                                   network.backward.size(), edges));
  }
  return cut_->solve(network, source_side, options);
}

template <Cost T>
std::vector<std::uint8_t> MinCutter<T>::largest_source_side() const {
  return cut_->largest_source_side();
}

template <Cost T>
FlowResult<Sum<T>> min_cut(const NetworkArrays<T>& network, std::vector<std::uint8_t>& source_side,
                           const FlowOptions& options) {
  return MinCutter<T>().solve(network, source_side, options);
}

// NOLINTBEGIN(bugprone-macro-parentheses): T names a type
#define MRFCUT_INSTANTIATE(T)                                                              \
  template class MinCutter<T>;                                                             \
  template FlowResult<Sum<T>> min_cut(const NetworkArrays<T>&, std::vector<std::uint8_t>&, \
                                      const FlowOptions&);
MRFCUT_INSTANTIATE(std::int32_t)
MRFCUT_INSTANTIATE(std::int64_t)
MRFCUT_INSTANTIATE(float)
MRFCUT_INSTANTIATE(double)
#undef MRFCUT_INSTANTIATE
// NOLINTEND(bugprone-macro-parentheses)

}  // namespace mrfcut
