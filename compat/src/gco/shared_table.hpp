// The smooth costs as one table and a weight for each edge, which the engine's fast code needs.
#pragma once

#include "bridge/table_shape.hpp"
#include "gco/problem.hpp"
#include "mrfcut/energy/terms.hpp"

namespace mrfcut::compat::gco {

using bridge::Shape;

template <class T>
struct SharedTable {
  using V = Sum<T>;

  /// For a function this is a guess, from one edge's table and one cost of each other edge. It is empty if a
  /// sample refutes the guess, or if the table would be too large.
  static std::optional<SharedTable> of(const Problem<T>& problem);

  /// Whether the function has the guessed costs wherever an expansion or a swap from these labels reads it.
  /// Then each such move has the same energy under both.
  bool holds_around(const Problem<T>& problem, std::span<const Label> labelling) const;

  /// Whether a move could meet no cost or weight above the limit, and no weight is negative.
  bool is_in_range(const Problem<T>& problem) const;
  /// Whether all expansions are submodular, and whether all swaps are.
  bool suits_expansions() const;
  bool suits_swaps() const;

  /// The term, less any constant. If it `reverses`, label l is called labels - 1 - l.
  Pairwise term(const Problem<T>& problem, bool reverses) const;

  /// `a` is at the lower site.
  V at(Label a, Label b) const {
    if (costs.empty()) return a != b ? 1 : 0;
    return costs[static_cast<std::size_t>(a) * labels + b];
  }
  bool operator==(const SharedTable& other) const { return costs == other.costs && scales == other.scales; }

  Label labels = 0;
  std::vector<V> costs = {};   ///< Empty for the default, Potts.
  std::vector<V> scales = {};  ///< For a function: each edge's multiple of the table.
  bridge::TableShape<T> prior = {};
};

}  // namespace mrfcut::compat::gco
