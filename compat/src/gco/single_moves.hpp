#pragma once

#include "gco/problem.hpp"
#include "mrfcut/solvers/max_flow.hpp"

namespace mrfcut::compat::gco {

struct MoveRules {
  /// A site that can change comes first in the smooth cost with one that cannot. Otherwise the higher site
  /// always does, as in the energy.
  bool changing_site_first = false;
  /// Overestimate a term that is not submodular, and do not throw.
  bool truncates = false;
};

/// One move at a time, as one cut. A move reads only the costs that it needs, and keeps none, so it follows
/// whatever the client has edited. Each returns whether it lowered the energy.
///
/// A site on the sink's side takes alpha, and one on the source's side its other label. The source's side is
/// the smallest, so tied sites take alpha.
template <class T>
class SingleMoves {
 public:
  explicit SingleMoves(Problem<T>& problem) : problem_(problem) {}

  bool expand(Label alpha, MoveRules rules);
  bool swap_pair(Label alpha, Label beta, MoveRules rules);

 private:
  using V = Sum<T>;

  /// A site that can change.
  struct Variable {
    Site site;
    Label other;
    V rise;  ///< The data cost of the other label, less that of alpha.
  };
  /// What a site is in the present move.
  struct Role {
    Node node = -1;
    Label other = 0;
    bool can_change() const { return node >= 0; }
  };

  void begin(Label alpha, MoveRules rules);
  void add_variable(Site site, Label other, T alpha_cost);
  void index_edges();
  void add_rise(Node node, V rise);
  template <class Smooth>
  std::pair<V, V> write_pair(const Smooth& smooth, std::size_t edge);
  void write_nodes(bool is_whole);
  void write_all_edges();
  void write_edges_of_variables();
  V write_label_costs();
  void cut();
  bool gains(V price) const;
  bool solve(bool applies_ties);

  Problem<T>& problem_;
  MinCutter<V> cutter_;
  int rewirings_ = 0;
  std::vector<std::size_t> first_edges_;  // For each site, in edges_by_site_.
  std::vector<std::uint32_t> edges_by_site_;

  // Of the present move:
  Label alpha_ = 0;
  MoveRules rules_;
  std::vector<Variable> variables_;
  std::vector<Role> roles_;
  std::vector<V> source_, sink_, forward_, backward_;
  std::vector<SitePair> edges_;
  std::vector<std::uint8_t> before_, after_;  // 1 on the source's side.
};

}  // namespace mrfcut::compat::gco
