#include <fmt/format.h>

#include <array>
#include <charconv>
#include <ostream>
#include <sstream>

#include "mrfcut/graph/detail/dimacs_text.hpp"
#include "mrfcut/graph/detail/network_state.hpp"
#include "mrfcut/graph/dimacs.hpp"

namespace mrfcut {
namespace {

template <class Number>
FlowProblem<Number> empty_problem(Node nodes) {
  return {nodes + 2, nodes, nodes + 1, {}};
}

template <class Number>
void add_arc(FlowProblem<Number>& problem, Node from, Node to, Number capacity) {
  if (capacity > 0) problem.arcs.push_back({from, to, capacity});
}

template <class Number>
FlowProblem<Number> problem_of(const detail::Capacities<Number>& network) {
  auto problem = empty_problem<Number>(network.topology.node_count());
  for (Node node = 0; node < network.topology.node_count(); ++node) {
    add_arc(problem, problem.source, node, network.terminals[node].source);
    add_arc(problem, node, problem.sink, network.terminals[node].sink);
  }
  network.topology.for_each_edge([&](EdgeId edge, Node from, Node to) {
    add_arc(problem, from, to, network.edges[edge].forward);
    add_arc(problem, to, from, network.edges[edge].backward);
  });
  return problem;
}

template <class View>
auto residual_problem(const View& view) {
  using Number = Sum<typename View::Capacity>;
  Node nodes = view.node_count();
  if constexpr (View::is_grid) nodes = view.layout().grid().site_count();
  auto problem = empty_problem<Number>(nodes);
  for (Node node = view.first_node(); node < view.end_node(); ++node) {
    // Padding has no excess and no open arc, so its number is never used.
    const auto number = [&](Node stored) {
      if constexpr (View::is_grid) return view.layout().site(stored);
      return stored;
    };
    const Node from = number(node);
    add_arc<Number>(problem, problem.source, from, view.excess(node));
    add_arc<Number>(problem, from, problem.sink, -view.excess(node));
    for (detail::Slot slot = view.first_slot(node); slot < view.end_slot(node); ++slot) {
      const Number residual = view.residual(node, slot);
      if (residual > 0) add_arc(problem, from, number(view.head(node, slot)), residual);
    }
  }
  return problem;
}

/// A floating-point number gets the fewest digits that read back exactly.
template <class Number>
void append(std::string& text, Number number, char separator) {
  std::array<char, 32> digits{};
  char* const first = digits.data();
  char* const last = first + digits.size();
  if constexpr (std::is_integral_v<Number>) {
    text.append(first, std::to_chars(first, last, number).ptr);
  } else {
    text.append(first, std::to_chars(first, last, number, std::chars_format::general).ptr);
  }
  text += separator;
}

}  // namespace

template <class Number>
void write_dimacs(std::ostream& output, const FlowProblem<Number>& problem) {
  constexpr std::size_t chunk = std::size_t{1} << 16;
  std::string text = fmt::format("p max {} {}\nn {} s\nn {} t\n", problem.node_count, problem.arcs.size(),
                                 problem.source + 1, problem.sink + 1);
  for (const auto& arc : problem.arcs) {
    text += "a ";
    append(text, arc.from + 1, ' ');
    append(text, arc.to + 1, ' ');
    append(text, arc.capacity, '\n');
    if (text.size() < chunk) continue;
    output << text;
    text.clear();
  }
  if (!(output << text << std::flush)) throw Error("the DIMACS output cannot be written");
}

template <Cost T>
FlowProblem<Sum<T>> to_problem(const Network<T>& network) {
  return problem_of(detail::NetworkAccess::state(network).capacities());
}

std::string detail::dimacs_text(const AnyView& network) {
  std::ostringstream text;
  std::visit([&](const auto& view) { write_dimacs(text, residual_problem(view)); }, network);
  return std::move(text).str();
}

template void write_dimacs(std::ostream&, const FlowProblem<std::int64_t>&);
template void write_dimacs(std::ostream&, const FlowProblem<double>&);
template FlowProblem<std::int64_t> to_problem(const Network<std::int32_t>&);
template FlowProblem<std::int64_t> to_problem(const Network<std::int64_t>&);
template FlowProblem<double> to_problem(const Network<float>&);
template FlowProblem<double> to_problem(const Network<double>&);

}  // namespace mrfcut
