// Alpha-expansion and alpha-beta swap (Boykov, Veksler and Zabih 2001), and fusion (Lempitsky et al. 2010).
//
// A swap is found as two cuts: the sites of alpha may take beta, and then those of beta may take alpha. For a
// submodular swap that reaches the same energy as one cut would: if u is the best labelling above the start
// and y the best of all, E(u and y) <= E(y) + E(u) - E(u or y) <= E(y), and the second cut can reach (u and
// y). In return every cut means "keep or take the offer", and an excess appears only where a site wants to
// change.
//
// Each label keeps the flow of the last move to it, as in Fast-PD (Komodakis et al. 2007). A move is skipped
// if no site with an offer has been touched since. Neither changes a label.
#include "general/descent.hpp"

#include <algorithm>
#include <array>

#include "general/whole_move.hpp"

namespace mrfcut::detail {

template <class V>
Descent<V>::Descent(const Terms<V>& terms, std::vector<Label> labels, std::size_t memory)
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
  run_->report(done_in_round,
               labelling_.is_feasible() ? static_cast<double>(labelling_.energy()) : infinity<double>);
}

template <class V>
bool Descent<V>::expansion_round() {
  const Label labels = terms_.model.label_count;
  bool improved = false;
  for (Label label = 0; label < labels && !run_->should_stop(); ++label) {
    if (terms_.sites_for(label).empty()) continue;
    improved |= expand(label);
    report((label + 1.0) / labels);
  }
  return improved;
}

template <class V>
bool Descent<V>::expand(Label label) {
  return attempt({.to = label, .sites = terms_.sites_for(label)}, expansions_[label], &expansion_flows_);
}

template <class V>
bool Descent<V>::fuse(std::span<const Label> proposal, std::uint64_t seed) {
  check_feasible();
  return solve_whole({terms_, labelling_, {.proposal = proposal, .sites = terms_.all_sites()}},
                     policies_.hard, seed);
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
bool Descent<V>::swap_round() {
  const Label labels = terms_.model.label_count;
  const bool may_trade = !terms_.has_only_distances(/*metric=*/false) || !terms_.model.cliques.empty();
  ++swap_rounds_;
  members_.assign(labels, {});
  for (const Site site : terms_.all_sites()) members_[labelling_[site]].push_back(site);
  bool improved = false;
  for (Label alpha = 0; alpha < labels; ++alpha) {
    if (members_[alpha].empty()) continue;
    for (const Label beta : swap_partners(alpha)) {
      if (run_->should_stop()) return improved;
      if (beta == alpha || swap_record(alpha, beta).round == swap_rounds_) continue;
      improved |= hand_over(alpha, beta);
      improved |= hand_over(beta, alpha);
      if (may_trade) improved |= exchange(alpha, beta);
    }
    report((alpha + 1.0) / labels);
  }
  return improved;
}

/// The labels that some site of this one may allow.
template <class V>
std::vector<Label> Descent<V>::swap_partners(Label label) const {
  std::vector<Label> partners;
  for (const Site site : members_[label]) {
    const std::span<const Label> labels = terms_.labels_for(site);
    if (std::ssize(labels) == terms_.model.label_count) return {labels.begin(), labels.end()};
    partners.insert(partners.end(), labels.begin(), labels.end());
  }
  std::ranges::sort(partners);
  partners.erase(std::unique(partners.begin(), partners.end()), partners.end());
  return partners;
}

template <class V>
auto Descent<V>::swap_record(Label from, Label to) -> Record& {
  return swaps_[std::int64_t{from} * terms_.model.label_count + to];
}

/// Half a swap.
template <class V>
bool Descent<V>::hand_over(Label from, Label to) {
  std::vector<Site>& givers = members_[from];
  if (givers.empty()) return false;
  Record& record = swap_record(from, to);
  record.round = swap_rounds_;
  if (record.settled && !labelling_.label_touched_since(from, record.time)) return false;
  if (!attempt({.from = from, .to = to, .sites = givers}, record, &swap_flows_)) return false;
  regroup(from, to);
  return true;
}

/// The halves of a swap miss a pair that gains only if its sites trade labels, which is not submodular.
template <class V>
bool Descent<V>::exchange(Label alpha, Label beta) {
  const std::int64_t key =
      std::int64_t{std::min(alpha, beta)} * terms_.model.label_count + std::max(alpha, beta);
  const Time last_time = std::exchange(exchanges_.try_emplace(key, -1).first->second, labelling_.now());
  if (members_[alpha].empty() || members_[beta].empty() ||
      (!labelling_.label_touched_since(alpha, last_time) &&
       !labelling_.label_touched_since(beta, last_time) && !terms_.model.has_higher_order())) {
    return false;
  }
  const std::vector<Site> sites = members_of_both(alpha, beta);
  const Move<V> move{terms_, labelling_, {.from = alpha, .to = beta, .sites = sites, .mutual = true}};
  std::int64_t unrepresented = 0;
  for (const Site site : sites) {
    for (const Link link : terms_.links(site)) {
      if (link.from_second || labelling_[link.other] != alpha + beta - labelling_[site]) continue;
      if (!move.has_offer(site) || !move.has_offer(link.other)) continue;
      PairTable<V> table = move.table(site, move.offer(site), link, move.offer(link.other));
      table = {table.second, table.neither, table.both,
               table.first};  // With 1 for the same label at both sites.
      if (is_submodular(table)) continue;
      if (policy() == NonSubmodular::refuse) move.refuse(std::array{site, link.other});
      ++unrepresented;
    }
  }
  run_->summary.non_submodular_terms += unrepresented;
  if (policy() != NonSubmodular::qpbo || (unrepresented == 0 && terms_.model.cliques.empty())) return false;
  const bool accepted = solve_whole(move, NonSubmodular::qpbo, run_->options.seed);
  if (run_->monitor.stopped()) exchanges_.erase(key);
  if (accepted) regroup(alpha, beta);
  return accepted;
}

template <class V>
std::vector<Site> Descent<V>::members_of_both(Label alpha, Label beta) const {
  std::vector<Site> sites(members_[alpha].size() + members_[beta].size());
  std::ranges::merge(members_[alpha], members_[beta], sites.begin());
  return sites;
}

template <class V>
void Descent<V>::regroup(Label alpha, Label beta) {
  const std::vector<Site> sites = members_of_both(alpha, beta);
  members_[alpha].clear();
  members_[beta].clear();
  for (const Site site : sites) members_[labelling_[site]].push_back(site);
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
  Shares<V>* shares = shares_for(store, offers.to);
  std::optional<MoveOutcome> outcome;
  if (!terms_.model.has_higher_order()) {
    const ScopedTimer timer(run_->summary.flow_seconds);
    outcome = pairwise_.solve(*run_, move, policy(), record.settled ? touched : offers.sites, shares);
  }
  const bool accepted = outcome ? accept(*outcome) : solve_whole(move, policy(), run_->options.seed, shares);
  record.settled = outcome && !run_->monitor.stopped();
  if (run_->monitor.stopped()) record.time = -1;
  return accepted;
}

template <class V>
bool Descent<V>::solve_whole(const Move<V>& move, NonSubmodular policy, std::uint64_t seed,
                             Shares<V>* shares) {
  const Stopwatch watch;
  const MoveOutcome outcome = solve_whole_move(*run_, move, policy, cutter_, shares, seed);
  run_->summary.flow_seconds += watch.seconds();
  return accept(outcome);
}

template <class V>
bool Descent<V>::accept(const MoveOutcome& outcome) {
  const bool accepted = labelling_.improve(outcome.changes);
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
Shares<V>* Descent<V>::shares_for(FlowStore<V>* store, Label label) {
  if (store == nullptr || !run_->options.resources.reuse || !labelling_.is_feasible()) return nullptr;
  Shares<V>* shares = store->shares(terms_, label, memory_);
  if (shares == nullptr && reports_) run_->note("The memory budget did not hold the flows of all labels.");
  return shares;
}

template class Descent<std::int64_t>;
template class Descent<double>;

}  // namespace mrfcut::detail
