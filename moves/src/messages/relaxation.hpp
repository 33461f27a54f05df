// A pairwise energy in doubles that is nowhere above a model's, laid out for TRW-S.
//
// Each site is a node. So is each clique, whose states are the labellings of its sites, and whose edges
// demand that they agree. So is each robust Potts term, whose state is the label that its sites are compared
// with, or none, at the price of its cap. Infinite costs are lowered to a large finite one. LabelShares
// brings in the label costs.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/stop_rule.hpp"
#include "mrfcut/support/detail/task_graph.hpp"

namespace mrfcut::detail {

struct Relaxation {
  /// Every row of numbers is padded to whole blocks, and is found by its first block.
  static constexpr int block = 8;
  /// The cost of a state that only pads a row.
  static constexpr double padding = 1e300;
  /// The label of a state that matches every other.
  static constexpr Label any_label = -1;
  static int padded(int states) { return (states + block - 1) / block * block; }

  enum class Form : std::uint8_t {
    distance,   ///< weight * distances[source], between nodes that have all labels.
    match,      ///< The weight, unless the labels match.
    table,      ///< weight * the rows from `source` on, one for each state of this end.
    computed,   ///< The same, from fill_table(source).
    to_clique,  ///< `source` is the step of the site's state within the clique's.
    from_clique,
  };

  struct Distance {
    std::vector<double> prices;  ///< By the difference of labels. The last holds beyond.
    bool is_linear;
  };

  /// One end of an edge.
  struct EdgeEnd {
    double weight;
    std::uint32_t message;  ///< The last one that was sent along the edge, either way.
    std::uint32_t source;
    std::int32_t other;
    Form form;
  };

  struct Node {
    std::uint32_t costs = 0;
    std::uint32_t first_label = 0;
    std::int32_t states = 0;
    std::uint32_t first_edge = 0;
    std::uint32_t first_later_edge = 0;  ///< The edges from here on lead to later nodes.
    std::uint32_t end_edge = 0;
    std::int32_t depth = 0;  ///< Nodes of one depth share no edge.
  };

  /// The labels of its states, in order. A clique has none.
  std::span<const Label> labels_of(const Node& node) const {
    return {labels.data() + node.first_label, static_cast<std::size_t>(node.states)};
  }
  static std::span<double> row_of(const Node& node, const Buffer<double>& rows) {
    return {rows.data() + std::size_t{node.costs} * block, static_cast<std::size_t>(node.states)};
  }

  std::vector<Node> nodes;  ///< In the order of a forward pass. The sites come first.
  std::vector<Site> sites;  ///< For each of the first nodes.
  std::vector<Label> labels;
  /// A task is the nodes from one of these to the next. The tasks are the same for any number of threads.
  std::vector<std::int32_t> task_starts;
  TaskGraph forwards;
  TaskGraph backwards;  ///< Its tasks count from the last.
  std::vector<EdgeEnd> edges;
  Buffer<double> costs;
  /// Laid out like the costs, if they are kept: each node's costs and incoming messages at its last turn.
  Buffer<double> beliefs;
  Buffer<double> messages;
  Buffer<double> tables;
  std::vector<Distance> distances;
  std::function<void(std::uint32_t source, std::span<const Label> from, std::span<const Label> to,
                     double* rows)>
      fill_table;
  int most_states = 0;
  int most_states_of_a_site = 0;
  double forbidden = 0;  ///< What stands for infinity.
  /// Rounding cannot raise a bound by more.
  double rounding = 0;
  double steps = 0;  ///< Of one pass, each of about a nanosecond.
};

struct RelaxationLimits {
  std::size_t bytes;
  /// Costs above this are lowered as infinite ones are, or their rounding error would drown the others.
  double huge;
  double steps = infinity<double>;  ///< For one pass.
};

/// Nothing if it exceeds the limits. It refers to the model. The beliefs are kept on request, and for label
/// costs.
template <class V>
std::optional<Relaxation> relax(const Model<V>& model, RelaxationLimits limits, bool keeps_beliefs,
                                StopPoints stop);

}  // namespace mrfcut::detail
