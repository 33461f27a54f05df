// Weak persistencies, from the strongly connected components of the residual network (Kolmogorov and Rother
// 2007). Its arcs are implications between literals, as in 2-SAT. A variable whose two literals lie in
// different components takes the one that comes later in topological order. The others form the regions.
#include "binary/quadratic/folded_flow.hpp"
#include "binary/quadratic/forms.hpp"
#include "binary/roof_dual.hpp"
#include "mrfcut/support/detail/lists.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut {

using namespace detail;

namespace {

/// Nothing, if every labelling is infinite.
template <class V>
std::optional<BinaryEnergy<V>> twice_residual_of(BinaryEnergy<V> energy) {
  PlainRun run;
  RoofDual<V> dual(run.control, run.options.solver, energy, TieGuard::drop_tiny_pairs);
  bool is_finite = false;
  without_threads([&] { is_finite = dual.solve(); });
  if (!is_finite) return std::nullopt;
  return dual.twice_residual(std::move(energy));
}

/// The arcs that a maximum flow leaves open. Nothing, if every labelling is infinite.
template <class V>
std::optional<Lists<Node>> implications_of(BinaryEnergy<V> energy) {
  const std::size_t literals = 2 * energy.unaries.size();
  Lists<Node> arcs;
  if (FoldedFlow flow; flow.solve(to_quadratic(energy))) {
    arcs.assign(literals, [&](const auto& add) { flow.for_each_open_arc(add); });
    return arcs;
  }
  const std::optional<BinaryEnergy<V>> residual = twice_residual_of(std::move(energy));
  if (!residual) return std::nullopt;
  arcs.assign(literals, [&, &pairs = residual->pairs](const auto& add) {
    for (const auto& pair : pairs) {
      for_each_roof_edge(pair.first, pair.second, pair.table, [&](Node from, Node to, V forward, V backward) {
        if (forward > 0) add(from, to);
        if (backward > 0) add(to, from);
      });
    }
  });
  return arcs;
}

/// Tarjan's algorithm, without recursion. No arc leads to a component of a higher number.
std::vector<Node> components_of(const Lists<Node>& arcs) {
  struct Visit {
    Node node;
    Node rank;
    std::size_t next_arc;
  };
  constexpr Node none = -1;
  std::vector<Node> components(arcs.size(), none);
  std::vector<Node> lowest(arcs.size(), none);  // The lowest rank in `open` that a node is known to reach.
  std::vector<Node> open;
  std::vector<Visit> path;
  Node count = 0;
  const auto enter = [&](Node node) {
    lowest[node] = static_cast<Node>(open.size());
    path.push_back({node, lowest[node], 0});
    open.push_back(node);
  };
  for (Node root = 0; root < std::ssize(components); ++root) {
    if (lowest[root] == none) enter(root);
    while (!path.empty()) {
      auto& [node, rank, next_arc] = path.back();
      if (next_arc < arcs[node].size()) {
        const Node head = arcs[node][next_arc];
        if (lowest[head] == none) {
          enter(head);
          continue;
        }
        if (components[head] == none) lowest[node] = std::min(lowest[node], lowest[head]);
        ++next_arc;
        continue;
      }
      if (lowest[node] == rank) {
        for (; std::ssize(open) > rank; open.pop_back()) components[open.back()] = count;
        ++count;
      }
      path.pop_back();
    }
  }
  return components;
}

}  // namespace

template <class V>
std::vector<Site> add_weak_persistencies(const QuadraticEnergy<V>& energy, PartialLabels& labels) {
  check_label_count(labels.size(), energy.unaries.size());
  std::vector<Site> regions(labels.size());
  if (std::ranges::find(labels, undecided) == labels.end()) return regions;
  check(energy);
  UndecidedPart<V> part(energy, labels);
  const std::optional<Lists<Node>> arcs = implications_of(std::move(part.energy));
  const std::vector<Node> components = arcs ? components_of(*arcs) : std::vector<Node>(2 * part.sites.size());
  std::vector<Site> numbers(components.size());
  Site count = 0;
  for (Node variable = 0; variable < std::ssize(part.sites); ++variable) {
    const Node zero = components[node_of({variable, false})];
    const Node one = components[node_of({variable, true})];
    if (zero != one) {
      labels[part.sites[variable]] = one < zero ? 1 : 0;
      continue;
    }
    if (numbers[one] == 0) numbers[one] = ++count;
    regions[part.sites[variable]] = numbers[one];
  }
  return regions;
}

template <class V>
QuadraticEnergy<V> twice_residual(const QuadraticEnergy<V>& energy) {
  check(energy);
  if (auto residual = twice_residual_of(to_binary(energy))) return to_quadratic(std::move(*residual));
  QuadraticEnergy<V> infinite = energy;
  infinite.unaries.front() = {infinity<V>, infinity<V>};
  return infinite;
}

template std::vector<Site> add_weak_persistencies(const QuadraticEnergy<std::int64_t>&, PartialLabels&);
template std::vector<Site> add_weak_persistencies(const QuadraticEnergy<double>&, PartialLabels&);
template QuadraticEnergy<std::int64_t> twice_residual(const QuadraticEnergy<std::int64_t>&);
template QuadraticEnergy<double> twice_residual(const QuadraticEnergy<double>&);

}  // namespace mrfcut
