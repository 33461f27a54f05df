#pragma once

#include "gco/problem.hpp"
#include "mrfcut/moves/binary_problem.hpp"

namespace mrfcut::compat::gco {

struct MoveRules {
  /// A site that can change comes first in the smooth cost with one that cannot. Otherwise the higher site
  /// always does, as in the energy.
  bool changing_site_first = false;
  /// Overestimate a term that is not submodular, and do not throw.
  bool truncates = false;
};

/// One move at a time, as a BinaryProblem. A move reads only the costs that it needs, and keeps none, so it
/// follows whatever the client has edited. Each returns whether it lowered the energy.
template <class T>
class SingleMoves {
 public:
  explicit SingleMoves(Problem<T>& problem) : problem_(problem) {}

  bool expand(Label alpha, MoveRules rules);
  bool swap(Label alpha, Label beta, MoveRules rules);

 private:
  using V = Sum<T>;
  static constexpr Node absent = -1;

  /// A site that can change. At 0, which ties give, it takes alpha, and at 1 the other label.
  struct Variable {
    Site site;
    Label other;
    T alpha_cost;
  };

  void begin(Label alpha, MoveRules rules);
  void index_edges();
  void write_terms(bool is_whole);
  void write_pair(std::size_t edge, V* table);
  V write_label_costs();
  V data_cost(Site site, Label label, T cost) const;
  V smooth_cost(T weight, Site p, Site q, Label a, Label b) const;
  bool solve(bool applies_ties);
  void cut(bool is_whole);
  bool gains(std::span<const SitePair> pairs, V price) const;

  Problem<T>& problem_;
  int rewirings_ = 0;
  std::optional<BinaryProblem<V>> whole_;  // On all sites, for the moves in which many can change.
  std::vector<std::size_t> first_edges_;   // For each site, in edges_.
  std::vector<std::uint32_t> edges_;

  // Of the present move:
  Label alpha_ = 0;
  MoveRules rules_;
  std::vector<Variable> variables_;
  std::vector<Node> nodes_;      // For each site.
  std::vector<Label> others_;    // For each node.
  std::vector<SitePair> pairs_;  // Of nodes, unless the move is on all sites.
  std::vector<V> unaries_;
  std::vector<V> tables_;
  std::vector<std::uint8_t> before_;
  std::vector<std::uint8_t> after_;
};

}  // namespace mrfcut::compat::gco
