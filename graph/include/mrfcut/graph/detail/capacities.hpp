// A network as its user gave it, and what can be worked out from that alone. Number is int64 or double.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "mrfcut/graph/detail/topology.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

template <class Number>
struct EdgeCapacities {
  Number forward;
  Number backward;
};

template <class Number>
struct Capacities {
  Topology topology;
  LargeVector<Terminals<Number>> terminals;
  LargeVector<EdgeCapacities<Number>> edges;
};

/// The share of the flow that rounding may reach before a floating-point solve is repeated with more care.
inline constexpr double rounding_allowed = 1e-11;

/// A type in which sums of capacities cannot overflow.
template <class Number>
using Wide = std::conditional_t<std::is_integral_v<Number>, Int128, long double>;

/// A sum from which terms can be taken out again, infinite ones too.
template <class Number>
struct Total {
  Wide<Number> finite = 0;
  std::int64_t infinite = 0;

  void add(Number term, int sign = 1) {
    if (term == infinity<Number>) {
      infinite += sign;
    } else {
      finite += sign * term;
    }
  }
  bool overflows() const { return infinite == 0 && finite >= std::numeric_limits<Number>::max(); }
  /// Infinity if it overflows.
  Number value() const {
    return infinite > 0 || overflows() ? infinity<Number> : static_cast<Number>(finite);
  }
};

template <class Number>
MRFCUT_EXPORT Total<Number> cut_capacity(const Capacities<Number>& network,
                                         std::span<const std::uint8_t> source_side);

/// The lower bound on every cut that any flows within the edges' capacities prove. They may be empty.
template <class Number>
MRFCUT_EXPORT Number proved_bound(const Capacities<Number>& network, std::span<const Number> edge_flows);

/// Turns the edge flows that a finished solver left, which need not be conserved, into a maximum flow.
template <class Number>
MRFCUT_EXPORT Flows<Number> recover_flows(const Capacities<Number>& network, std::vector<Number> edge_flows);

template <class Number>
MRFCUT_EXPORT Verdict check_certificate(const Capacities<Number>& network, const Flows<Number>& flows,
                                        std::span<const std::uint8_t> source_side);

/// Whether infinite capacities lead all the way from the source to the sink.
template <class Number>
MRFCUT_EXPORT bool is_unbounded(const Capacities<Number>& network);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
