#pragma once

#include <optional>
#include <span>
#include <vector>

#include "expansion/graph/cutter.hpp"
#include "mrfcut/energy/detail/compile/move.hpp"

namespace mrfcut::detail {

/// Solves moves on terms of at most two sites, with networks that cover only where something may change.
template <class V>
class PairwiseMove {
 public:
  PairwiseMove(const TermIndex<V>& terms, Cutter<V>& cutter)
      : cutter_(cutter), variable_at_(terms.model.site_count, absent) {}

  /// `suspects` holds the sites that may have an excess under `flows`, or all of the move's if there are no
  /// flows. Returns nothing if a term calls for QPBO.
  std::optional<MoveOutcome> solve(RunControl& run, const Move<V>& move, NonSubmodular policy,
                                   std::span<const Site> suspects, StoredFlows<V>* flows);

 private:
  static constexpr Node absent = -1;

  /// An open arc from a variable to a site that was outside the region when that joined.
  struct Exit {
    Node from;
    Site to;
  };

  template <bool Joins>
  V switching_cost(Site site, Label offered);
  PairTable<V> submodular_table(Site site, Label offered, Neighbour neighbour, Label other_offered);
  std::vector<Site> sites_with_excess(std::span<const Site> suspects);
  void start_region(std::span<const Site> sites);
  void join(Site site);
  void widen_region(int depth);
  bool gave_up() const { return policy_ == NonSubmodular::qpbo && non_submodular_terms_ > 0; }

  Cutter<V>& cutter_;
  CutProblem<V> region_;
  std::vector<Node> variable_at_;  // For each site.
  std::vector<Exit> exits_;

  // Of the move in hand:
  const Move<V>* move_ = nullptr;
  NonSubmodular policy_ = NonSubmodular::truncate;
  StoredFlows<V>* flows_ = nullptr;
  StopPoints stop_;
  bool agreement_is_free_ = false;
  std::int64_t non_submodular_terms_ = 0;
};

}  // namespace mrfcut::detail
