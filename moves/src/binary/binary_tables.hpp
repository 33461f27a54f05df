// What lies behind a BinaryProblem: its costs, and the networks that solve them.
#pragma once

#include "binary/repeated_cut.hpp"
#include "mrfcut/moves/binary_problem.hpp"

namespace mrfcut::detail {

template <class V>
class BinaryTables {
 public:
  /// Where a table lies in `tables`.
  struct Place {
    std::int32_t pair = no_pair;
    bool flipped = false;  ///< Its first site is the pair's second.
  };

  /// The model gives the sites and the edges.
  BinaryTables(const Model<V>& domain, FlowOptions options, bool single_precision);

  std::vector<std::array<V, 2>> unaries;
  std::vector<PairTable<V>> tables;  ///< One for each pair of sites that edges join.
  std::vector<Place> places;         ///< Of each edge of the grid or graph.

  /// Both sites exist. Pairs that come in the order of their edges need no search.
  Place find(Site p, Site q) {
    if (next_ < pairs_.size() && pairs_[next_] == SitePair(p, q))
      return {static_cast<std::int32_t>(next_++), false};
    return search(p, q);
  }

  BinarySolution<V> solve(NonSubmodular policy);

 private:
  /// How far the tables are from submodular.
  struct Shortfall {
    double total = 0;
    double scale = 0;  ///< The sum of the finite arcs.
    std::size_t worst_pair = 0;
  };

  Place search(Site p, Site q);
  void solve_by(NonSubmodular policy);
  void move_to_sites(std::size_t pair, const NormalForm<V>& form);
  Shortfall write_truncated();
  bool cut();
  bool solve_roof_dual();
  void solve_with_huge_costs(NonSubmodular policy);
  /// Completes the solution from `values_`. Returns the sum of the sizes of the costs that it pays.
  double evaluate();

  FlowOptions options_;
  bool single_precision_;
  std::vector<SitePair> pairs_;
  Lists<Neighbour> neighbours_;
  std::size_t next_ = 0;

  std::vector<std::array<V, 2>> sums_;  // The unary costs, with what the tables pass on to them.
  std::optional<RepeatedCut<V>> cut_;
  std::optional<RepeatedCut<V>> roof_dual_;
  std::optional<StopRule> stop_rule_;
  Monitor monitor_;

  std::vector<std::uint8_t> values_;
  std::vector<Site> ones_;
  BinarySolution<V> solution_;
};

}  // namespace mrfcut::detail
