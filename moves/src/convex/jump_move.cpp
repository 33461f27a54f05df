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
#include "mrfcut/support/detail/compiler.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr std::int64_t items_for_a_thread = 1 << 12;
constexpr std::size_t pairs_in_a_batch = 1 << 17;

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
JumpMove<V>::JumpMove(Run<V>& run, const ConvexPairs<V>& terms, V wall)
    : run_(run),
      terms_(terms),
      wall_(wall),
      labels_(run.result.labels),
      network_(network_of(run.model, terms)),
      nodes_(labels_.size()),
      heaviest_(terms.profiles.size() + terms.priors.size()),
      costs_(labels_.size()),
      unaries_(run.model.unaries.empty() && run.model.special_sites().empty() ? 0 : labels_.size()),
      moves_(labels_.size()),
      touched_(labels_.size()),
      sites_(labels_.size()) {
  for (const auto& pair : terms.pairs) {
    V& heaviest = heaviest_[pair.profile >= 0 ? pair.profile : terms.profiles.size() + pair.prior];
    heaviest = std::max(heaviest, weight_of(pair));
  }
  for (Site site = 0; site < std::ssize(labels_); ++site) {
    nodes_[site] = terms.placement ? network_.layout()->node(terms.placement->place_of(site)) : site;
    sites_[site] = site;
  }
  fetch_offers(sites_);
  for (UnaryCosts& costs : unaries_) costs.held = costs.offered;
}

/// Each cost of an array misses the cache, so it is asked for well ahead.
template <class V>
void JumpMove<V>::fetch_offers(std::span<const Site> sites) {
  constexpr std::size_t ahead = 24;
  if (unaries_.empty()) return;
  const Label count = run_.model.label_count;
  const Label* labels = labels_.data();
  const Label shift = shift_;
  const auto fetch = [&](const auto& cost, const auto& prefetch) {
    for_each_index(sites.size(), items_for_a_thread, [&](std::size_t index) {
      const Site later = sites[std::min(index + ahead, sites.size() - 1)];
      prefetch(later, std::clamp(labels[later] + shift, 0, count - 1));
      const Label label = labels[sites[index]] + shift;
      unaries_[sites[index]].offered = label >= 0 && label < count ? cost(sites[index], label) : infinity<V>;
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
          [&](Site site, Label label) { detail::prefetch(entry(site, label)); });
  });
}

template <class V>
inline V JumpMove<V>::unary_rise(Site site) const {
  if (!unaries_.empty()) return subtract_costs(unaries_[site].offered, unaries_[site].held);
  return labels_[site] + shift_ >= 0 && labels_[site] + shift_ < terms_.labels ? 0 : infinity<V>;
}

template <class V>
inline void JumpMove<V>::move_site(Site site) {
  labels_[site] += shift_;
  if (!unaries_.empty()) unaries_[site].held = unaries_[site].offered;
}

/// A site whose move would leave the profile cannot move, so its rise is free to cancel the other's.
template <class V>
MRFCUT_ALWAYS_INLINE inline auto JumpMove<V>::rises(const ConvexPair<V>& pair, Label difference,
                                                    Label shift) const -> Rises {
  const bool p_can = std::abs(difference + shift) < terms_.labels;
  const bool q_can = std::abs(difference - shift) < terms_.labels;
  Rises rise = terms_.with_costs(pair, [&](const auto& cost) MRFCUT_INLINE_LAMBDA {
    const V held = cost(difference);
    const V p_alone = p_can ? weight_of(pair) * (cost(difference + shift) - held) : 0;
    const V q_alone = q_can ? weight_of(pair) * (cost(difference - shift) - held) : 0;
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
V JumpMove<V>::widest_of_functions(bool of_cut_pairs_only) const {
  V widest = 0;
  const bool has_functions =
      std::ranges::any_of(terms_.priors, [](const auto& own) { return own.prior->function != nullptr; });
  for (std::size_t index = 0; index < terms_.pairs.size() && has_functions; ++index) {
    const ConvexPair<V>& pair = terms_.pairs[index];
    const int apart = of_cut_pairs_only ? moves_[pair.p] - moves_[pair.q] : 0;
    if (pair.profile >= 0 || (of_cut_pairs_only && apart == 0)) continue;
    const Rises rise = rises(pair, difference(pair) + apart * shift_);
    widest = std::max(widest, rise.p_alone + rise.q_alone);
  }
  return widest;
}

/// The largest sum of the two arcs of a pair with a profile or a named prior, whatever the labels.
template <class V>
V JumpMove<V>::widest_edge() const {
  V widest = 0;
  for (std::size_t prior = 0; prior < terms_.priors.size(); ++prior) {
    const bool is_squared = terms_.priors[prior].prior->form == DifferencePrior<V>::Form::quadratic;
    const auto step = static_cast<V>(std::abs(shift_));
    const V bend = std::min(is_squared ? step * step : step,
                            static_cast<V>(std::min(terms_.priors[prior].prior->cap, 0x1p60)));
    if (!terms_.priors[prior].prior->function)
      widest = std::max(widest, 2 * bend * heaviest_[terms_.profiles.size() + prior]);
  }
  for (std::int32_t profile = 0; profile < std::ssize(terms_.profiles); ++profile) {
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
MRFCUT_ALWAYS_INLINE inline V JumpMove<V>::read_share(const View& view, std::size_t index,
                                                      Label shift) const {
  const ConvexPair<V>& pair = terms_.pairs[index];
  return rises(pair, difference(pair), shift).p_alone - view.residual(nodes_[pair.p], slot<View>(index));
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
  const V rise = std::clamp(unary_rise(site), -largest_rise<V>, largest_rise<V>);
  costs.excess = -std::clamp(rise + costs.shares, -limit_, limit_);
  view.excess(nodes_[site]) = static_cast<typename View::Capacity>(costs.excess);
}

template <class V>
bool JumpMove<V>::apply(Label shift) {
  const ScopedTimer timer(run_.summary.flow_seconds);
  const NodeSet& side = cut(shift);
  // The smallest source side is empty unless it gains.
  const auto is_empty = [](std::uint32_t word) { return word == 0; };
  if (run_.monitor.stopped() || std::ranges::all_of(side.words, is_empty)) return false;
  mark_moves(side);
  if (std::is_floating_point_v<V> && !gain_is_real()) return false;
  ++run_.summary.moves_accepted;
  make_moves();
  return true;
}

template <class V>
bool JumpMove<V>::apply_tie(Label shift) {
  const ScopedTimer timer(run_.summary.flow_seconds);
  if (shift != shift_ || !edited_.empty()) cut(shift);
  if (run_.monitor.stopped()) return false;
  mark_moves(network_.largest_source_side());
  if (std::ranges::find(moves_, 1) == moves_.end()) return false;
  make_moves();
  return true;
}

template <class V>
const NodeSet& JumpMove<V>::cut(Label shift) {
  Request request;
  if (shift == shift_ && run_.options.resources.reuse) {
    // Without unary costs most sites have no excess, and search trees would take long to grow over them.
    if (!unaries_.empty()) request.edited = edited_;
  } else {
    load(shift);
  }
  const NodeSet& side = network_.solve(run_, request, run_.model.grid && !terms_.placement);
  edited_.clear();
  ++run_.summary.moves_tried;
  return side;
}

template <class V>
void JumpMove<V>::mark_moves(const NodeSet& side) {
  for_each_index(nodes_.size(), items_for_a_thread,
                 [&side, nodes = nodes_.data(), moves = moves_.data()](std::size_t site) {
                   moves[site] = side.contains(nodes[site]);
                 });
}

template <class V>
void JumpMove<V>::make_moves() {
  if (widest_of_functions(/*of_cut_pairs_only=*/true) <= widest_)
    return network_.visit([&](const auto& view) { follow_move(view); });
  // The new arcs may not fit the network, so the next move writes it anew.
  for (const Site site : marked(moves_, sites_)) move_site(site);
  shift_ = 0;
}

template <class V>
std::vector<V> JumpMove<V>::shares() const {
  return std::abs(shift_) == 1 ? scaled_shares(shift_, shift_) : std::vector<V>();
}

template <class V>
std::vector<V> JumpMove<V>::scaled_shares(Label shift, double scale) const {
  std::vector<V> shares(terms_.pairs.size());
  network_.visit([&](const auto& view) {
    for_each_index(shares.size(), items_for_a_thread, [&](std::size_t index) {
      shares[index] = static_cast<V>(scale * static_cast<double>(read_share(view, index, shift)));
    });
  });
  return shares;
}

/// Threads write the arcs of a batch of pairs, whose shares are then added up in order.
template <class V>
template <class View, class FirstShare>
void JumpMove<V>::write_pairs(const View& view, const FirstShare& first_share) {
  const auto write = [&](std::size_t index) {
    const Rises rise = rises(terms_.pairs[index], difference(terms_.pairs[index]));
    return write_pair(view, index, rise, first_share(index, rise));
  };
  const std::size_t pairs = terms_.pairs.size();
  if (available_threads() == 1) {
    for (std::size_t index = 0; index < pairs; ++index) add_share(terms_.pairs[index], write(index));
    return;
  }
  std::vector<V> shares(std::min(pairs, pairs_in_a_batch));
  for (std::size_t first = 0; first < pairs; first += shares.size()) {
    const std::size_t count = std::min(shares.size(), pairs - first);
    for_each_index(count, items_for_a_thread,
                   [&](std::size_t index) { shares[index] = write(first + index); });
    for (std::size_t index = 0; index < count; ++index) add_share(terms_.pairs[first + index], shares[index]);
  }
}

template <class V>
void JumpMove<V>::load(Label shift) {
  const Label last = std::exchange(shift_, shift);
  const bool resumes = last != 0 && run_.options.resources.reuse;
  const double scale = resumes ? std::clamp(static_cast<double>(shift) / last, -1.0, 1.0) : 0;
  const auto scaled_share = [&](const auto& view, std::size_t index) {
    return static_cast<V>(scale * static_cast<double>(read_share(view, index, last)));
  };
  std::vector<V> saved = std::exchange(first_shares_, {});
  for (V& share : saved) share = shift > 0 ? share : -share;
  // A grid of integers may change its type, and lose its numbers.
  if (resumes && std::is_integral_v<V> && terms_.placement) saved = scaled_shares(last, scale);
  std::iota(sites_.begin(), sites_.end(), 0);
  fetch_offers(sites_);
  for (SiteCosts& costs : costs_) costs.shares = 0;
  // An excess beyond all arcs of a node decides its side, however large it is.
  widest_ = std::max(widest_edge(), 2 * widest_of_functions(/*of_cut_pairs_only=*/false));
  const V arcs = widest_ * terms_.most_at_a_site;
  limit_ = std::is_integral_v<V> || arcs == 0 ? arcs + 1 : 2 * arcs;
  largest_number_ = std::max(largest_number_, arcs);
  network_.prepare(static_cast<double>(limit_ + 2 * arcs));  // Flows that are kept add to the excesses.
  network_.visit([&](const auto& view) {
    write_pairs(view, [&](std::size_t index, Rises rise) -> V {
      if (!saved.empty()) return saved[index];
      if (resumes) return scaled_share(view, index);
      // With no unary costs to balance, a pair at its best difference should leave its sites no excess.
      return run_.model.unaries.empty() ? 0 : (rise.p_alone - rise.q_alone) / 2;
    });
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
  changes_.resize(terms_.pairs.size() / items_for_a_thread + 1);
  parallel_for(
      0, std::ssize(changes_), 1,
      [&, alone, moves = moves_.data(), pairs = terms_.pairs.data()](std::size_t first_part,
                                                                     std::size_t end_part) {
        for (std::size_t part = first_part; part < end_part; ++part) {
          changes_[part].clear();
          const std::size_t end = std::min<std::size_t>(terms_.pairs.size(), (part + 1) * items_for_a_thread);
          for (std::size_t index = part * items_for_a_thread; index < end; ++index) {
            const ConvexPair<V>& pair = pairs[index];
            const int apart = moves[pair.p] - moves[pair.q];
            if (apart == 0) continue;
            const V share = read_share(view, index, shift_);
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
    move_site(site);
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
    if (moves_[site] != 0) add(unary_rise(static_cast<Site>(site)));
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
