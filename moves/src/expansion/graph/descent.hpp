#pragma once

#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "expansion/graph/pairwise_move.hpp"
#include "expansion/schedule.hpp"

namespace mrfcut::detail {

/// One labelling, the moves that improve it, and what they keep from one try to the next.
template <class V>
class Descent {
 public:
  /// `memory` is the budget for stored flows.
  Descent(const TermIndex<V>& terms, std::vector<Label> labels, std::size_t memory);

  /// Each run begins with this. False if some site allows no label.
  bool begin(RunControl& run, Policies policies, const Edits& edits = {});
  /// In its place, for a run that follows no edit and has the same policies.
  void resume(RunControl& run) { run_ = &run; }
  /// Has the sites that moves change appended to this list, or to none.
  void log_changes(std::vector<Site>* sites) { log_ = sites; }
  const Labelling<V>& labelling() const { return labelling_; }
  /// Has each round report its progress.
  void report_progress() { reports_ = true; }

  // Each of these says whether it lowered the energy or, while that is infinite, the number of violations.
  bool expansion_round();
  bool swap_round();
  bool expand(Label label);
  bool swap(Label alpha, Label beta);
  bool fuse(std::span<const Label> proposal, std::uint64_t seed) {
    return fuse(proposal, terms_.all_sites(), seed);
  }
  /// For a proposal that differs from the labels only at these sites, which are in order.
  bool fuse(std::span<const Label> proposal, std::span<const Site> sites, std::uint64_t seed);
  /// Takes all the allowed labels of the proposal, or none.
  bool adopt(std::span<const Label> proposal);

  /// Sees whether moves have removed the last violation.
  bool check_feasible();
  /// Whether every move since begin() was the best among its offers.
  bool all_exact() const { return all_exact_; }
  void report(double done_in_round) const;

 private:
  /// The last try of a move.
  struct Record {
    Time time = -1;
    /// It was one cut, which is the same until a site with an offer is touched. Any stored flow is its
    /// maximum.
    bool settled = false;
    std::int64_t round = -1;
  };

  bool attempt(const Offers& offers, Record& record, FlowStore<V>* store);
  bool solve_whole(const Move<V>& move, NonSubmodular policy, std::uint64_t seed,
                   StoredFlows<V>* flows = nullptr);
  bool accept(const MoveOutcome& outcome);
  NonSubmodular policy() const { return labelling_.is_feasible() ? policies_.regular : policies_.hard; }
  std::vector<Site> touched_with_offer(const Move<V>& move, Time time) const;
  StoredFlows<V>* flows_for(FlowStore<V>* store, Label label);
  bool swap_members(Label alpha, Label beta);
  bool hand_over(Label from, Label to);
  bool exchange(Label alpha, Label beta);
  std::vector<Site> members_of_both(Label alpha, Label beta) const;
  void regroup(Label alpha, Label beta);
  Record& swap_record(Label from, Label to);
  std::vector<Label> swap_partners(Label label) const;
  void forget_moves();

  const TermIndex<V>& terms_;
  Labelling<V> labelling_;
  Cutter<V> cutter_;
  PairwiseMove<V> pairwise_;
  RunControl* run_ = nullptr;
  std::vector<Site>* log_ = nullptr;
  Policies policies_ = {};
  bool reports_ = false;
  bool all_exact_ = true;

  std::size_t memory_;
  FlowStore<V> expansion_flows_;
  FlowStore<V> swap_flows_;
  std::vector<Record> expansions_;
  std::unordered_map<std::int64_t, Record> swaps_;
  std::unordered_map<std::int64_t, Time> exchanges_;
  std::int64_t swap_rounds_ = 0;
  std::vector<std::vector<Site>> members_;  // The sites of each label, in order, during a round of swaps.
};

}  // namespace mrfcut::detail
