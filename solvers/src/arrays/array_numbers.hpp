// The capacities of a network in arrays, made finite by the same two limits as those of a Network.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

#include "arrays/largest.hpp"
#include "mrfcut/graph/detail/capacities.hpp"
#include "mrfcut/solvers/max_flow.hpp"

namespace mrfcut::detail {

template <Cost T>
class ArrayNumbers {
 public:
  /// Nothing if a capacity is negative or NaN, or if no finite ceiling is known.
  static std::optional<ArrayNumbers> of(const NetworkArrays<T>& network) {
    const Bits peak =
        std::max(largest(network.forward),
                 network.backward.data() == network.forward.data() ? 0 : largest(network.backward));
    const Bits terminal = std::max(largest(network.source), largest(network.sink));
    if (std::max(peak, terminal) > std::bit_cast<Bits>(infinity<T>)) return std::nullopt;
    ArrayNumbers numbers(network, std::bit_cast<T>(peak), std::bit_cast<T>(terminal));
    return std::is_floating_point_v<T> && numbers.peak_ == infinity<T> ? std::nullopt
                                                                       : std::optional(numbers);
  }

  /// The largest capacity of an edge, once it is held to the ceiling, and that of a terminal.
  double peak() const { return static_cast<double>(peak_); }
  double terminal_peak() const { return as_double(terminal_peak_); }
  /// Whether a cut of this capacity may have taken an infinite edge for a finite one.
  bool may_cut_infinity(Sum<T> cut) const { return peak_ == infinity<T> && cut >= infinity<T>; }

  T forward(std::size_t edge) const { return std::min(network_.forward[edge], peak_); }
  T backward(std::size_t edge) const { return std::min(network_.backward[edge], peak_); }

  /// An excess beyond all `arcs` of its node only decides that node, so it is held to this.
  static double excess_limit(double arcs) { return std::is_integral_v<T> || arcs == 0 ? arcs + 1 : 2 * arcs; }

  Sum<T> excess(std::size_t node, Sum<T> limit) const {
    const Sum<T> source = network_.source[node];
    const Sum<T> sink = network_.sink[node];
    if (terminal_peak_ == infinity<T> && std::max(source, sink) == infinity<T>)
      return source == sink ? 0 : source > sink ? limit : -limit;
    return std::max(std::min(source - sink, limit), -limit);
  }

  Total<Sum<T>> capacity_of(const std::uint8_t* side) const {
    Total<Sum<T>> total;
    add_up(total, network_.source.size(), [&](std::size_t node) {
      const std::array both{network_.source[node], network_.sink[node]};
      return both[side[node]];
    });
    for (std::size_t edge = 0; edge < network_.edges.size(); ++edge) {
      const auto [from, to] = network_.edges[edge];
      if (side[from] != side[to])
        total.add(widened(side[from] != 0 ? network_.forward[edge] : network_.backward[edge]));
    }
    return total;
  }

  /// What flows straight from the source through a node to the sink.
  Total<Sum<T>> direct_flow() const {
    Total<Sum<T>> total;
    add_up(total, network_.source.size(),
           [&](std::size_t node) { return std::min(network_.source[node], network_.sink[node]); });
    return total;
  }

 private:
  using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;

  ArrayNumbers(const NetworkArrays<T>& network, T peak, T terminal_peak)
      : network_(network), peak_(peak), terminal_peak_(terminal_peak) {
    constexpr T huge = 1 << 15;
    if (peak < huge) return;
    double supply = 0;
    double demand = 0;
    for (std::size_t node = 0; node < network.source.size(); ++node) {
      supply += as_double(network.source[node]);
      demand += as_double(network.sink[node]);
    }
    // No minimum cut has an edge above the capacity of another cut.
    const double ceiling = 2 * std::min(supply, demand) + 1;
    if (ceiling < static_cast<double>(std::min(peak, std::numeric_limits<T>::max())))
      peak_ = static_cast<T>(ceiling);
  }

  static Sum<T> widened(T capacity) { return capacity == infinity<T> ? infinity<Sum<T>> : capacity; }
  static double as_double(T capacity) {
    return capacity == infinity<T> ? infinity<double> : static_cast<double>(capacity);
  }

  /// Capacities are ordered as their bits are, and negative ones and NaN come after infinity.
  static Bits largest(std::span<const T> capacities) {
    auto most = static_cast<Bits>(sizeof(T) == 4 ? largest_word32(capacities.data(), capacities.size())
                                                 : largest_word64(capacities.data(), capacities.size()));
    if (std::is_integral_v<T> || most != std::bit_cast<Bits>(-T{0})) return most;
    most = 0;  // Minus zero is a capacity, and adding 0 takes its sign away.
    for (const T capacity : capacities) most = std::max(most, std::bit_cast<Bits>(capacity + T{0}));
    return most;
  }

  /// Adds terminal capacities. Unless some are huge, short runs of them are summed in a quicker type first.
  template <class Term>
  void add_up(Total<Sum<T>>& total, std::size_t count, const Term& term) const {
    constexpr std::size_t run = 64;
    const bool fits_in_runs = terminal_peak() < 1e17;
    std::size_t next = 0;
    for (; fits_in_runs && next + run <= count; next += run) {
      std::array<Sum<T>, 4> sums{};
      for (std::size_t index = 0; index < run; ++index) sums[index % 4] += term(next + index);
      total.add(sums[0] + sums[1] + sums[2] + sums[3]);
    }
    for (; next < count; ++next) total.add(widened(term(next)));
  }

  NetworkArrays<T> network_;
  T peak_;
  T terminal_peak_;
};

}  // namespace mrfcut::detail
