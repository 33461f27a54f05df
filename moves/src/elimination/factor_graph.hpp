// An energy as factors over variables with few states, with each site held to some candidate labels.
//
// The first variables are the sites. Each label cost gets one more, which says whether the cost is paid. So
// does each robust Potts term: the label that its sites are compared with, or the cap. A variable with one
// state is in no factor's scope.
#pragma once

#include <span>
#include <vector>

#include "mrfcut/energy/detail/analysis/term_index.hpp"

namespace mrfcut::detail {

template <class V>
class FactorGraph {
 public:
  /// Each site has at least one candidate, and they are in order.
  FactorGraph(const TermIndex<V>& terms, Lists<Label> candidates, StopPoints stop);

  std::vector<int> states;  ///< For each variable, how many it has.
  Lists<int> scopes;        ///< For each factor.

  std::span<const Label> labels_of(Site site) const { return candidates_[site]; }
  /// The cost of a variable's state on its own.
  V own_cost(int variable, int state) const;
  /// The cost of a factor, where `chosen` holds a state for each variable.
  V cost(std::size_t factor, std::span<const int> chosen) const;
  /// Whether the factor is a pair of sites. Those come first.
  bool is_pair(std::size_t factor) const { return factor < terms_.pairs.size(); }

 private:
  /// A factor between a site and the variable of a label cost or a robust Potts term.
  struct Link {
    Site site;
    int variable;
  };

  void add_scope(std::span<const int> variables);
  void link(Site site);
  int first_robust_potts() const;

  const TermIndex<V>& terms_;
  const Model<V>& model_;
  Lists<Label> candidates_;  // Of the sites, and then of the other variables.
  std::vector<Link> links_;
  std::vector<int> scope_;
};

}  // namespace mrfcut::detail
