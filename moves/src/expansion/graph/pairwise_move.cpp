// A move as one cut on a region that grows until it holds the answer.
//
// The sites that take their offers are those that an excess reaches under a maximum flow. Under the flow that
// this move left the last time, only sites near a change can have an excess. So the region starts from those,
// with a margin. If its source side has no open arc to the outside, the flow is a maximum of the whole
// network, and the cut is the one that the whole network gives. Otherwise the flow is kept, and the next
// region is that source side with a margin twice as wide. The cost follows the sites that changed and the
// flow that they need.
#include "expansion/graph/pairwise_move.hpp"

#include <array>

namespace mrfcut::detail {
namespace {

/// If more than one site in this many has an excess, the margins would cover them all anyway.
constexpr std::size_t sites_per_excess = 4;

/// What split() makes of the commonest table by far: `cost` where the variables differ, and else nothing.
template <class V>
PairSplit<V> split_agreement(V cost, V share) {
  return split_rises<V>(cost, cost, 0, share);
}

}  // namespace

template <class V>
std::optional<MoveOutcome> PairwiseMove<V>::solve(RunControl& run, const Move<V>& move, NonSubmodular policy,
                                                  std::span<const Site> suspects, StoredFlows<V>* flows) {
  move_ = &move;
  policy_ = policy;
  flows_ = flows;
  stop_ = run.stop_rule;
  agreement_is_free_ = !move.counts_violations && move.terms.has_one_finite_distance();
  non_submodular_terms_ = 0;
  std::vector<Site> core;
  if (flows != nullptr) core = sites_with_excess(suspects);
  bool whole = flows == nullptr || core.size() * sites_per_excess > move.offers.sites.size();
  MoveOutcome outcome{{}, non_submodular_terms_, false};

  for (int depth = 1; (whole || !core.empty()) && !gave_up(); depth *= 2) {
    start_region(whole ? move.offers.sites : core);
    if (flows == nullptr) outcome.non_submodular_terms = non_submodular_terms_;
    if (!whole) widen_region(depth);
    if (gave_up() || region_.sites.empty()) break;
    const std::vector<std::uint8_t>& takes = cutter_.solve(run, region_, flows);
    core.clear();
    for (std::size_t variable = 0; variable < takes.size(); ++variable) {
      if (takes[variable] != 0) core.push_back(region_.sites[variable]);
    }
    const auto leaks = [&](Exit exit) { return takes[exit.from] != 0 && variable_at_[exit.to] == absent; };
    if (whole || run.should_stop() || std::ranges::none_of(exits_, leaks)) break;
    whole = core.size() * 2 > move.offers.sites.size();
  }
  if (gave_up()) return std::nullopt;
  for (const Site site : core) outcome.changes.push_back({site, move.offer(site)});
  outcome.exact = non_submodular_terms_ == 0 && !run.monitor.stopped();
  return outcome;
}

/// What the site pays, under the kept flow, to take its offer. If it joins the region, so do its edges there.
template <class V>
template <bool Joins>
V PairwiseMove<V>::switching_cost(Site site, Label offered) {
  const Move<V> move = *move_;
  const Label held = move.labels[site];
  stop_.pass(1 + move.terms.neighbours(site).size());
  V cost = move.unary_change(site, offered);
  for (const Neighbour neighbour : move.terms.neighbours(site)) {
    const Label other_held = move.labels[neighbour.site];
    const Label other_offered = move.offer(neighbour.site);
    if (other_offered == other_held) {
      cost = add_costs(cost, subtract_costs(move.neighbour_price(offered, neighbour),
                                            move.neighbour_price(held, neighbour)));
      continue;
    }
    const V share = flows_ != nullptr ? (*flows_)[neighbour.pair] : 0;
    const bool alike = agreement_is_free_ && other_held == held && other_offered == offered;
    if (!Joins && alike && share == 0) continue;
    const PairSplit<V> parts =
        alike ? split_agreement(move.terms.pair_cost(neighbour.pair, held, offered), share)
              : split(submodular_table(site, offered, neighbour, other_offered), share);
    cost = add_costs(cost, neighbour.from_second ? parts.second : parts.first);
    if constexpr (Joins) {
      Node from = variable_at_[site];
      Node to = variable_at_[neighbour.site];
      if (to == absent) {
        if ((neighbour.from_second ? parts.backward : parts.forward) > 0)
          exits_.push_back({from, neighbour.site});
      } else if (parts.forward > 0 || parts.backward > 0) {
        if (neighbour.from_second) std::swap(from, to);
        region_.edges.push_back({from, to, static_cast<std::int32_t>(neighbour.pair), parts.forward,
                                 parts.backward, parts.first});
      }
    }
  }
  return cost;
}

template <class V>
inline PairTable<V> PairwiseMove<V>::submodular_table(Site site, Label offered, Neighbour neighbour,
                                                      Label other_offered) {
  PairTable<V> table = move_->table(site, offered, neighbour, other_offered);
  const V lack = shortfall(table);
  if (lack == 0) return table;
  if (!neighbour.from_second && is_significant(lack, table)) {
    if (policy_ == NonSubmodular::refuse) move_->refuse(std::array{site, neighbour.site});
    ++non_submodular_terms_;
  }
  truncate(table, lack);
  return table;
}

template <class V>
std::vector<Site> PairwiseMove<V>::sites_with_excess(std::span<const Site> suspects) {
  constexpr std::size_t lookahead = 12;
  std::vector<Site> sites;
  for (std::size_t index = 0; index < suspects.size() && !gave_up(); ++index) {
    const Site ahead = suspects[std::min(index + lookahead, suspects.size() - 1)];
    move_->terms.prefetch(ahead, move_->labels[ahead]);
    move_->terms.prefetch(ahead, move_->offers.to);
    const Site site = suspects[index];
    const Label offered = move_->offer(site);
    if (offered != move_->labels[site] && switching_cost<false>(site, offered) < 0) sites.push_back(site);
  }
  return sites;
}

template <class V>
void PairwiseMove<V>::start_region(std::span<const Site> sites) {
  for (const Site site : region_.sites) variable_at_[site] = absent;
  region_.sites.clear();
  region_.costs.clear();
  region_.edges.clear();
  exits_.clear();
  for (std::size_t index = 0; index < sites.size() && !gave_up(); ++index) join(sites[index]);
}

template <class V>
void PairwiseMove<V>::join(Site site) {
  const Label offered = move_->offer(site);
  if (offered == move_->labels[site]) return;
  variable_at_[site] = static_cast<Node>(region_.sites.size());
  region_.sites.push_back(site);
  region_.costs.push_back(switching_cost<true>(site, offered));
}

/// Leaves in exits_ those of the outermost ring.
template <class V>
void PairwiseMove<V>::widen_region(int depth) {
  std::vector<Exit> ring;
  for (; depth > 0 && !exits_.empty(); --depth) {
    ring.swap(exits_);
    exits_.clear();
    for (const Exit exit : ring) {
      if (variable_at_[exit.to] == absent) join(exit.to);
    }
  }
}

template class PairwiseMove<std::int64_t>;
template class PairwiseMove<double>;

}  // namespace mrfcut::detail
