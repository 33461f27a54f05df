// A site moves if it is on the source's side. Let a pair's cost rise by A if its p alone moves, and by B if
// its q alone does; if both move, it stays. Convexity gives A + B >= 0. So for any share u in [-B, A], moving
// costs p an extra u and q an extra -u, and the two arcs hold A - u and B + u. Pushing flow adds to u.
//
// Under a prior that is not convex, the larger of the two is raised until that holds. The move then gains at
// least what its cut says.
//
// As a slope of the pair's cost, u suits the moves up and down alike (Kolmogorov and Shioura 2009), and in
// proportion those of another step. So each move starts from the shares that the last one left. If it has the
// same shift, only the sites that moved and the pairs across the cut are written anew.
#include "convex/jump_move.hpp"

#include <cmath>
#include <numeric>

#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr std::int64_t items_for_a_thread = 1 << 12;

template <class V>
CutNetwork<V> network_of(const Model<V>& model, const ConvexPairs<V>& terms) {
  if (terms.placement) return CutNetwork<V>(terms.placement->grid);
  CutNetwork<V> network;
  network.assign(model.site_count, terms.pairs.size(),
                 [&](std::size_t edge) { return std::pair(terms.pairs[edge].p, terms.pairs[edge].q); });
  return network;
}

/// Lists in `room`, without a branch, the sites whose marks are 1.
std::span<const Site> marked(std::span<const std::uint8_t> marks, std::span<Site> room) {
  std::size_t count = 0;
  for (Site site = 0; site < std::ssize(marks); ++site) {
    room[count] = site;
    count += marks[site];
  }
  return room.first(count);
}

/// Beyond any sum of shares, with room to add those.
template <class V>
constexpr V largest_rise = std::is_integral_v<V> ? largest_cost<V> : std::numeric_limits<V>::max() / 4;

}  // namespace

template <class V>
JumpMove<V>::JumpMove(Run<V>& run, const ConvexPairs<V>& terms)
    : run_(run),
      terms_(terms),
      labels_(run.result.labels),
      network_(network_of(run.model, terms)),
      nodes_(labels_.size()),
      heaviest_(terms.profiles.size()),
      costs_(labels_.size()),
      shares_(terms.pairs.size()),
      moves_(labels_.size()),
      touched_(labels_.size()),
      sites_(labels_.size()) {
  for (const auto& pair : terms.pairs)
    if (pair.profile >= 0) heaviest_[pair.profile] = std::max(heaviest_[pair.profile], pair.weight);
  for (Site site = 0; site < std::ssize(labels_); ++site) {
    nodes_[site] = terms.placement ? network_.layout()->node(terms.placement->place_of(site)) : site;
    sites_[site] = site;
  }
  fetch_offers(sites_);
  for (SiteCosts& costs : costs_) costs.held = costs.offered;
}

/// Each cost of an array misses the cache, so it is asked for well ahead.
template <class V>
void JumpMove<V>::fetch_offers(std::span<const Site> sites) {
  constexpr std::size_t ahead = 24;
  const Label count = run_.model.label_count;
  const Label* labels = labels_.data();
  const Label shift = shift_;
  const auto fetch = [&](const auto& cost, const auto& prefetch) {
    for_each_index(sites.size(), items_for_a_thread, [&](std::size_t index) {
      const Site later = sites[std::min(index + ahead, sites.size() - 1)];
      prefetch(later, std::clamp(labels[later] + shift, 0, count - 1));
      const Label label = labels[sites[index]] + shift;
      costs_[sites[index]].offered = label >= 0 && label < count ? cost(sites[index], label) : infinity<V>;
    });
  };
  const CostArray<V>* dense = run_.model.plain_unary();
  if (dense == nullptr) {
    return fetch([&](Site site, Label label) { return run_.model.unary(site, label); }, [](Site, Label) {});
  }
  dense->visit([&](auto costs) {
    const auto entry = [&](Site site, Label label) {
      return &costs[static_cast<std::size_t>(site) * count + label];
    };
    fetch([&](Site site, Label label) { return widen_cost<V>(*entry(site, label)); },
          [&](Site site, Label label) { __builtin_prefetch(entry(site, label)); });
  });
}

/// A site whose move would leave the profile cannot move, so its rise is free to cancel the other's.
template <class V>
inline auto JumpMove<V>::rises(const ConvexPair<V>& pair, Label difference) const -> Rises {
  const bool p_can = std::abs(difference + shift_) < terms_.labels;
  const bool q_can = std::abs(difference - shift_) < terms_.labels;
  Rises rise = terms_.with_costs(pair, [&](const auto& cost) {
    const V held = cost(difference);
    const V p_alone = p_can ? pair.weight * (cost(difference + shift_) - held) : 0;
    const V q_alone = q_can ? pair.weight * (cost(difference - shift_) - held) : 0;
    return Rises{p_can ? p_alone : -q_alone, q_can ? q_alone : -p_alone};
  });
  if (pair.profile < 0 && rise.p_alone + rise.q_alone < 0) {
    PairTable<V> table{0, rise.q_alone, rise.p_alone, 0};
    truncate(table, shortfall(table));
    rise = {table.first, table.second};
  }
  return rise;
}

template <class V>
V JumpMove<V>::widest_on_demand(bool of_cut_pairs_only) const {
  V widest = 0;
  for (std::size_t index = 0; index < terms_.pairs.size() && !terms_.priors.empty(); ++index) {
    const ConvexPair<V>& pair = terms_.pairs[index];
    const int apart = of_cut_pairs_only ? moves_[pair.p] - moves_[pair.q] : 0;
    if (pair.profile >= 0 || (of_cut_pairs_only && apart == 0)) continue;
    const Rises rise = rises(pair, difference(pair) + apart * shift_);
    widest = std::max(widest, rise.p_alone + rise.q_alone);
  }
  return widest;
}

/// The largest sum of the two arcs of a pair with a profile, whatever the labels.
template <class V>
V JumpMove<V>::widest_edge() const {
  V widest = 0;
  for (std::int32_t profile = 0; profile < std::ssize(heaviest_); ++profile) {
    const ConvexPair<V> pair{heaviest_[profile], 0, 0, profile, 0};
    for (Label gap = 1 - run_.model.label_count; gap < run_.model.label_count; ++gap) {
      const Rises rise = rises(pair, gap);
      widest = std::max(widest, rise.p_alone + rise.q_alone);
    }
  }
  return widest;
}

template <class V>
template <class View>
inline Slot JumpMove<V>::slot(std::size_t pair) const {
  return View::is_grid ? 2 * terms_.pairs[pair].offset : network_.slot(pair);
}

template <class V>
template <class View>
inline V JumpMove<V>::read_share(const View& view, std::size_t index) const {
  const ConvexPair<V>& pair = terms_.pairs[index];
  return rises(pair, difference(pair)).p_alone - view.residual(nodes_[pair.p], slot<View>(index));
}

template <class V>
template <class View>
inline V JumpMove<V>::write_pair(const View& view, std::size_t index, Rises rise, V wanted_share) {
  using C = typename View::Capacity;
  const ConvexPair<V>& pair = terms_.pairs[index];
  const PairSplit<V> parts = split_rises<V>(rise.p_alone, rise.q_alone, 0, wanted_share);
  view.residual(nodes_[pair.p], slot<View>(index)) = static_cast<C>(parts.forward);
  view.reverse_residual(nodes_[pair.p], slot<View>(index)) = static_cast<C>(parts.backward);
  return parts.first;
}

template <class V>
template <class View>
inline void JumpMove<V>::write_excess(const View& view, Site site) {
  SiteCosts& costs = costs_[site];
  const V rise = std::clamp(subtract_costs(costs.offered, costs.held), -largest_rise<V>, largest_rise<V>);
  costs.excess = -std::clamp(rise + costs.shares, -limit_, limit_);
  view.excess(nodes_[site]) = static_cast<typename View::Capacity>(costs.excess);
}

template <class V>
bool JumpMove<V>::apply(Label shift) {
  const ScopedTimer timer(run_.summary.flow_seconds);
  Request request;
  if (shift == shift_ && run_.options.resources.reuse) {
    request.edited = edited_;
  } else {
    load(shift);
  }
  const NodeSet& side = network_.solve(run_, request, run_.model.grid && !terms_.placement);
  edited_.clear();
  ++run_.summary.moves_tried;

  // The smallest source side is empty unless it gains.
  const auto is_empty = [](std::uint32_t word) { return word == 0; };
  if (run_.monitor.stopped() || std::ranges::all_of(side.words, is_empty)) return false;
  for_each_index(nodes_.size(), items_for_a_thread,
                 [&side, nodes = nodes_.data(), moves = moves_.data()](std::size_t site) {
                   moves[site] = side.contains(nodes[site]);
                 });
  if (std::is_floating_point_v<V> && !gain_is_real()) return false;
  ++run_.summary.moves_accepted;
  if (widest_on_demand(/*of_cut_pairs_only=*/true) <= widest_) {
    network_.visit([&](const auto& view) { follow_move(view); });
    return true;
  }
  // The new arcs may not fit the network, so the next move writes it anew.
  for (const Site site : marked(moves_, sites_)) {
    labels_[site] += shift_;
    costs_[site].held = costs_[site].offered;
  }
  shift_ = 0;
  return true;
}

template <class V>
void JumpMove<V>::load(Label shift) {
  const bool resumes = shift_ != 0 && run_.options.resources.reuse;
  if (resumes) {
    const double scale = std::clamp(static_cast<double>(shift) / shift_, -1.0, 1.0);
    network_.visit([&](const auto& view) {
      for_each_index(shares_.size(), items_for_a_thread, [&](std::size_t index) {
        shares_[index] = static_cast<V>(scale * static_cast<double>(read_share(view, index)));
      });
    });
  }
  shift_ = shift;
  std::iota(sites_.begin(), sites_.end(), 0);
  fetch_offers(sites_);
  for (SiteCosts& costs : costs_) costs.shares = 0;
  // An excess beyond all arcs of a node decides its side, however large it is.
  widest_ = std::max(widest_edge(), 2 * widest_on_demand(/*of_cut_pairs_only=*/false));
  const V arcs = widest_ * terms_.most_at_a_site;
  limit_ = std::is_integral_v<V> || arcs == 0 ? arcs + 1 : 2 * arcs;
  largest_number_ = std::max(largest_number_, arcs);
  network_.prepare(static_cast<double>(limit_ + 2 * arcs));  // Flows that are kept add to the excesses.
  network_.visit([&](const auto& view) {
    const bool alone = available_threads() == 1;
    for_each_index(shares_.size(), items_for_a_thread, [&, alone](std::size_t index) {
      const Rises rise = rises(terms_.pairs[index], difference(terms_.pairs[index]));
      // With no unary costs to balance, a pair at its best difference should leave its sites no excess.
      const V first_share = run_.model.unaries.empty() ? 0 : (rise.p_alone - rise.q_alone) / 2;
      shares_[index] = write_pair(view, index, rise, resumes ? shares_[index] : first_share);
      if (alone) add_share(terms_.pairs[index], shares_[index]);
    });
    for (std::size_t index = 0; index < shares_.size() && !alone; ++index)
      add_share(terms_.pairs[index], shares_[index]);
    for_each_index(labels_.size(), items_for_a_thread,
                   [&](std::size_t site) { write_excess(view, static_cast<Site>(site)); });
  });
}

/// Moves the sites, and makes the network that of the next move by the same shift.
template <class V>
template <class View>
void JumpMove<V>::follow_move(const View& view) {
  // Threads write the arcs, and list what that changes at the sites. That is added up in the order of the
  // pairs.
  const auto add_change = [this, touched = touched_.data()](const ShareChange& change) {
    add_share(change, change.amount);
    touched[change.p] = touched[change.q] = 1;
  };
  const bool alone = available_threads() == 1;
  changes_.resize(shares_.size() / items_for_a_thread + 1);
  parallel_for(
      0, std::ssize(changes_), 1,
      [&, alone, moves = moves_.data(), pairs = terms_.pairs.data()](std::size_t first_part,
                                                                     std::size_t end_part) {
        for (std::size_t part = first_part; part < end_part; ++part) {
          changes_[part].clear();
          const std::size_t end = std::min<std::size_t>(shares_.size(), (part + 1) * items_for_a_thread);
          for (std::size_t index = part * items_for_a_thread; index < end; ++index) {
            const ConvexPair<V>& pair = pairs[index];
            const int apart = moves[pair.p] - moves[pair.q];
            if (apart == 0) continue;
            const V share = read_share(view, index);
            const V change =
                write_pair(view, index, rises(pair, difference(pair) + apart * shift_), share) - share;
            if (alone) {
              add_change({pair.p, pair.q, change});
            } else {
              changes_[part].push_back({pair.p, pair.q, change});
            }
          }
        }
      });
  for (const auto& part : changes_) std::ranges::for_each(part, add_change);
  const std::span<const Site> moved = marked(moves_, sites_);
  for_each_index(moved.size(), items_for_a_thread, [&](std::size_t index) {
    const Site site = moved[index];
    labels_[site] += shift_;
    costs_[site].held = costs_[site].offered;
    touched_[site] = 1;
  });
  fetch_offers(moved);
  const std::span<const Site> touched = marked(touched_, sites_);
  edited_.resize(touched.size());
  for_each_index(touched.size(), items_for_a_thread, [&](std::size_t index) {
    const Site site = touched[index];
    touched_[site] = 0;
    costs_[site].shares += costs_[site].excess - view.excess(nodes_[site]);
    write_excess(view, site);
    edited_[index] = nodes_[site];
  });
}

/// With floating-point costs, rounding can put sites on the source's side, and could move them for ever.
template <class V>
bool JumpMove<V>::gain_is_real() const {
  double change = 0;
  double magnitude = 0;
  const auto add = [&](V rise) {
    change += static_cast<double>(rise);
    magnitude += std::abs(static_cast<double>(rise));
  };
  for (std::size_t site = 0; site < costs_.size(); ++site) {
    if (moves_[site] != 0) add(costs_[site].offered - costs_[site].held);
  }
  for (const auto& pair : terms_.pairs) {
    if (moves_[pair.p] == moves_[pair.q]) continue;
    const Rises rise = rises(pair, difference(pair));
    add(moves_[pair.p] != 0 ? rise.p_alone : rise.q_alone);
  }
  return change < -relative_tolerance * magnitude;
}

template class JumpMove<std::int64_t>;
template class JumpMove<double>;

}  // namespace mrfcut::detail
