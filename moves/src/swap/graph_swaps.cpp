// Alpha-beta swap (Boykov, Veksler and Zabih 2001) on any graph.
//
// A swap is found as two cuts: the sites of alpha may take beta, and then those of beta may take alpha. For a
// submodular swap that reaches the same energy as one cut would: if u is the best labelling above the start
// and y the best of all, E(u and y) <= E(y) + E(u) - E(u or y) <= E(y), and the second cut can reach (u and
// y). In return every cut means "keep or take the offer", and an excess appears only where a site wants to
// change.
#include <algorithm>
#include <array>

#include "expansion/graph/descent.hpp"

namespace mrfcut::detail {

template <class V>
bool Descent<V>::swap_round() {
  const Label labels = terms_.model.label_count;
  ++swap_rounds_;
  members_.assign(labels, {});
  for (const Site site : terms_.all_sites()) members_[labelling_[site]].push_back(site);
  bool improved = false;
  for (int turn = 0; const Label alpha : order_of_labels(run_->options, labels, std::less())) {
    ++turn;
    if (members_[alpha].empty()) continue;
    for (const Label beta : swap_partners(alpha)) {
      if (run_->should_stop()) return improved;
      if (beta == alpha || swap_record(alpha, beta).round == swap_rounds_) continue;
      improved |= swap_members(alpha, beta);
    }
    report(1.0 * turn / labels);
  }
  return improved;
}

template <class V>
bool Descent<V>::swap(Label alpha, Label beta) {
  if (alpha == beta) return false;
  members_.resize(terms_.model.label_count);
  members_[alpha].clear();
  members_[beta].clear();
  for (const Site site : terms_.all_sites()) {
    if (labelling_[site] == alpha || labelling_[site] == beta) members_[labelling_[site]].push_back(site);
  }
  return swap_members(alpha, beta);
}

template <class V>
bool Descent<V>::swap_members(Label alpha, Label beta) {
  const bool may_trade = !has_only_distances(terms_.model) || !terms_.model.cliques.empty();
  bool improved = hand_over(alpha, beta);
  improved |= hand_over(beta, alpha);
  if (may_trade) improved |= exchange(alpha, beta);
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
  return distinct(std::move(partners));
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
    for (const Neighbour neighbour : terms_.neighbours(site)) {
      if (neighbour.from_second || labelling_[neighbour.site] != alpha + beta - labelling_[site]) continue;
      if (!move.has_offer(site) || !move.has_offer(neighbour.site)) continue;
      PairTable<V> table = move.table(site, move.offer(site), neighbour, move.offer(neighbour.site));
      table = {table.second, table.neither, table.both,
               table.first};  // With 1 for the same label at both sites.
      if (is_submodular(table)) continue;
      if (policy() == NonSubmodular::refuse) move.refuse(std::array{site, neighbour.site});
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

template bool Descent<std::int64_t>::swap_round();
template bool Descent<double>::swap_round();
template bool Descent<std::int64_t>::swap(Label, Label);
template bool Descent<double>::swap(Label, Label);

}  // namespace mrfcut::detail
