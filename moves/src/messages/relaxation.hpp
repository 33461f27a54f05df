// A pairwise energy in doubles that is nowhere above a model's, laid out for TRW-S.
//
// Each site is a node. So is each clique, whose states are the labellings of its sites, and whose edges
// demand that they agree. Infinite costs are lowered to a large finite one. Label costs and robust Potts
// terms are left out.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "mrfcut/energy/detail/model.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/task_graph.hpp"

namespace mrfcut::detail {

struct Relaxation {
  /// Every row of numbers is padded to whole blocks, and is found by its first block.
  static constexpr int block = 8;
  /// The cost of a state that only pads a row.
  static constexpr double padding = 1e300;
  static int padded(int states) { return (states + block - 1) / block * block; }

  enum class Form : std::uint8_t {
    distance,   ///< weight * by_distance[|a - b|], and its last entry beyond.
    table,      ///< weight * the rows from `source` on, one for each state of this end.
    computed,   ///< The same, from fill_table(source).
    to_clique,  ///< `source` is the step of the site's state within the clique's.
    from_clique,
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
    std::uint32_t costs;
    std::int32_t states;
    std::uint32_t first_edge;
    std::uint32_t first_later_edge;  ///< The edges from here on lead to later nodes.
    std::uint32_t end_edge;
    std::int32_t depth;  ///< Nodes of one depth share no edge.
  };

  std::vector<Node> nodes;  ///< In the order of a forward pass. The sites come first.
  /// A task is the nodes from one of these to the next. The tasks are the same for any number of threads.
  std::vector<std::int32_t> task_starts;
  TaskGraph forwards;
  TaskGraph backwards;  ///< Its tasks count from the last.
  std::vector<EdgeEnd> edges;
  Buffer<double> costs;
  Buffer<double> messages;
  std::vector<double> tables;
  std::vector<double> by_distance;
  bool distance_is_linear = false;
  std::function<void(std::uint32_t source, double* rows)> fill_table;
  int most_states = 0;
  double forbidden = 0;  ///< What stands for infinity.
  /// Rounding cannot raise a bound by more.
  double rounding = 0;

  std::vector<Site> sites;  ///< For each of the first nodes.
  std::vector<std::vector<Label>>
      labels;  ///< For each site, those of its states. Empty if they are the same.
};

/// Nothing if it does not fit in `budget` bytes. It refers to the model. Costs above `huge` are lowered as
/// infinite ones are, or their rounding error would drown the others.
template <class V>
std::optional<Relaxation> relax(const Model<V>& model, std::size_t budget, double huge);

}  // namespace mrfcut::detail
