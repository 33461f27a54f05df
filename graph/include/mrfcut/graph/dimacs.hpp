#pragma once

#include <cstdint>
#include <iosfwd>
#include <string_view>
#include <variant>
#include <vector>

#include "mrfcut/graph/network.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// A max-flow problem as a DIMACS file states it, but with nodes counted from 0. Number is int64 or double.
template <class Number>
struct FlowProblem {
  struct Arc {
    Node from;
    Node to;
    Number capacity;
  };

  Node node_count = 0;  ///< Includes the source and the sink.
  Node source = 0;
  Node sink = 0;
  std::vector<Arc> arcs;
};

using AnyFlowProblem = std::variant<FlowProblem<std::int64_t>, FlowProblem<double>>;

/// Reads a .max file: as integers, unless a capacity has a fraction or an exponent that needs floating point.
/// Both "inf" and 2^63 - 1 are infinity. Throws InvalidInput with `name`, the line and the cause.
AnyFlowProblem read_dimacs(std::istream& input, std::string_view name = "the DIMACS input");

/// Throws Error if the stream fails.
template <class Number>
MRFCUT_EXPORT void write_dimacs(std::ostream& output, const FlowProblem<Number>& problem);

/// The problem's nodes keep their numbers; its source and sink become nodes that lie on their own sides. Two
/// opposite arcs become one edge.
template <class Number>
MRFCUT_EXPORT Network<Number> to_network(const FlowProblem<Number>& problem);

/// The source and the sink follow the network's nodes. Arcs of no capacity are left out.
template <Cost T>
MRFCUT_EXPORT FlowProblem<Sum<T>> to_problem(const Network<T>& network);

/// The flow on each arc, given the flows() of to_network(problem).
template <class Number>
MRFCUT_EXPORT std::vector<Number> arc_flows(const FlowProblem<Number>& problem, Flows<Number> flows);

}  // namespace mrfcut
MRFCUT_END_EXPORT
