// Moves on any graph: alpha-expansion (Boykov, Veksler and Zabih 2001), and what swaps and fusions share with
// it.
//
// Each label keeps the flow of the last move to it, as in Fast-PD (Komodakis et al. 2007). A move is skipped
// if no site with an offer has been touched since. Neither changes a label.
#include "expansion/graph/descent.hpp"

#include <algorithm>

#include "expansion/graph/whole_move.hpp"

namespace mrfcut::detail {

template <class V>
Descent<V>::Descent(const TermIndex<V>& terms, std::vector<Label> labels, std::size_t memory)
    : terms_(terms),
      labelling_(terms, std::move(labels)),
      cutter_(terms),
      pairwise_(terms, cutter_),
      memory_(memory),
      expansions_(terms.model.label_count) {}

template <class V>
bool Descent<V>::begin(RunControl& run, Policies policies, const Edits& edits) {
  run_ = &run;
  all_exact_ = true;
  const bool was_feasible = labelling_.is_feasible();
  const bool possible = labelling_.follow(edits);
  if (std::exchange(policies_, policies) != policies || !was_feasible || !labelling_.is_feasible())
    forget_moves();
  return possible;
}

template <class V>
bool Descent<V>::check_feasible() {
  if (labelling_.is_feasible()) return true;
  labelling_.evaluate();
  if (labelling_.is_feasible()) forget_moves();
  return labelling_.is_feasible();
}

template <class V>
void Descent<V>::forget_moves() {
  std::ranges::fill(expansions_, Record{});
  swaps_.clear();
  exchanges_.clear();
}

template <class V>
void Descent<V>::report(double done_in_round) const {
  if (!reports_) return;
  run_->report(done_in_round, as_double(labelling_.energy()));
}

template <class V>
bool Descent<V>::expansion_round() {
  const Label labels = terms_.model.label_count;
  bool improved = false;
  const std::vector<Label> order = order_of_labels(run_->options, labels, std::less());
  for (int turn = 0; turn < labels && !run_->should_stop(); ++turn) {
    const Label label = order[turn];
    if (terms_.sites_for(label).empty()) continue;
    improved |= expand(label);
    report((turn + 1.0) / labels);
  }
  return improved;
}

template <class V>
bool Descent<V>::expand(Label label) {
  return attempt({.to = label, .sites = terms_.sites_for(label)}, expansions_[label], &expansion_flows_);
}

template <class V>
bool Descent<V>::fuse(std::span<const Label> proposal, std::span<const Site> sites, std::uint64_t seed) {
  check_feasible();
  return solve_whole({terms_, labelling_, {.proposal = proposal, .sites = sites}}, policies_.hard, seed);
}

template <class V>
bool Descent<V>::adopt(std::span<const Label> proposal) {
  check_feasible();
  const Move<V> move{terms_, labelling_, {.proposal = proposal}};
  std::vector<Change> changes;
  for (const Site site : terms_.all_sites()) {
    if (move.has_offer(site)) changes.push_back({site, proposal[site]});
  }
  const bool improved = labelling_.improve(changes);
  check_feasible();
  return improved;
}

template <class V>
bool Descent<V>::attempt(const Offers& offers, Record& record, FlowStore<V>* store) {
  const Time last_time = std::exchange(record.time, labelling_.now());
  if (last_time == record.time) return false;
  const Move<V> move{terms_, labelling_, offers};
  std::vector<Site> touched;
  if (record.settled) {
    touched = touched_with_offer(move, last_time);
    if (touched.empty()) return false;
  }
  StoredFlows<V>* flows = flows_for(store, offers.to);
  std::optional<MoveOutcome> outcome;
  if (!terms_.model.has_higher_order()) {
    const ScopedTimer timer(run_->summary.flow_seconds);
    outcome = pairwise_.solve(*run_, move, policy(), record.settled ? touched : offers.sites, flows);
  }
  const bool accepted = outcome ? accept(*outcome) : solve_whole(move, policy(), run_->options.seed, flows);
  record.settled = outcome && !run_->monitor.stopped();
  if (run_->monitor.stopped()) record.time = -1;
  return accepted;
}

template <class V>
bool Descent<V>::solve_whole(const Move<V>& move, NonSubmodular policy, std::uint64_t seed,
                             StoredFlows<V>* flows) {
  const Stopwatch watch;
  const MoveOutcome outcome = solve_whole_move(*run_, move, policy, cutter_, flows, seed);
  run_->summary.flow_seconds += watch.seconds();
  return accept(outcome);
}

template <class V>
bool Descent<V>::accept(const MoveOutcome& outcome) {
  const bool accepted = labelling_.improve(outcome.changes);
  if (accepted && log_ != nullptr)
    std::ranges::transform(outcome.changes, std::back_inserter(*log_), &Change::site);
  Summary& summary = run_->summary;
  ++summary.moves_tried;
  summary.moves_accepted += accepted ? 1 : 0;
  summary.non_submodular_terms += outcome.non_submodular_terms;
  all_exact_ = all_exact_ && outcome.exact;
  return accepted;
}

template <class V>
std::vector<Site> Descent<V>::touched_with_offer(const Move<V>& move, Time time) const {
  std::vector<Site> sites;
  const auto few = labelling_.few_touched_since(time, move.offers.sites.size());
  for (const Site site : few ? std::span<const Site>(*few) : move.offers.sites) {
    if (labelling_.touched_since(site, time) && move.has_offer(site)) sites.push_back(site);
  }
  return sites;
}

template <class V>
StoredFlows<V>* Descent<V>::flows_for(FlowStore<V>* store, Label label) {
  if (store == nullptr || !run_->options.resources.reuse || !labelling_.is_feasible()) return nullptr;
  StoredFlows<V>* flows = store->flows(terms_, label, memory_);
  if (flows == nullptr && reports_) run_->note("The memory budget did not hold the flows of all labels.");
  return flows;
}

template class Descent<std::int64_t>;
template class Descent<double>;

}  // namespace mrfcut::detail
