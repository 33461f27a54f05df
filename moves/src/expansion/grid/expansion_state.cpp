#include "expansion/grid/expansion_state.hpp"

#include <atomic>
#include <cmath>
#include <limits>

#include "mrfcut/energy/detail/compile/pair_rule.hpp"
#include "mrfcut/graph/detail/width.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

/// An edge's costs when only its second site, only its first and both switch.
constexpr int costs_in_a_move = 3;

}  // namespace

template <class T>
ExpansionState<T>::ExpansionState(const BoundedTerms<V>& terms, std::size_t budget, bool reuse)
    : terms_(terms),
      part_(terms.part),
      shape_(part_.places(), part_.longest_step()),
      unit_(finest_unit<T>(terms.range)),
      coding_{2 * terms.reach, 3 * terms.reach * unit_, unit_},
      truncates_(terms.form == CostForm::by_edge || !std::ranges::all_of(part_.priors, is_metric<V>)),
      budget_(budget),
      held_(shape_, part_.offsets()),
      weights_(shape_, part_.offsets() * (terms.priors.size() == 1 ? 1 : terms.priors.size() + 1)),
      switching_(shape_, 1),
      edges_loaded_at_(terms.form == CostForm::by_edge ? part_.model.label_count : 0) {
  share_out_budget(reuse);
  load_priors();
  if constexpr (std::is_floating_point_v<T>) {
    // Lowered costs are seldom paid, so the usual ones set the rounding.
    const double reach =
        terms.lowers() && terms.usual_cost > 0 ? 64 * part_.offsets() * terms.usual_cost : terms.reach;
    noise_ = static_cast<T>((std::is_same_v<T, float> ? 16 : 64) * std::numeric_limits<T>::epsilon() * reach);
  }
}

/// Unary costs come first, then flows for as many labels as fit, then the costs of edges.
template <class T>
void ExpansionState<T>::share_out_budget(bool reuse) {
  const std::size_t labels = part_.model.label_count;
  const std::size_t plane = shape_.size * sizeof(T);
  const auto take = [&](std::size_t planes) {
    const bool fits = planes <= budget_ / plane;
    if (fits) budget_ -= planes * plane;
    return fits;
  };
  caches_costs_ = take(labels);
  labels_with_flows_ = static_cast<Label>(reuse ? std::min(labels, budget_ / plane / part_.offsets()) : 0);
  take(static_cast<std::size_t>(labels_with_flows_) * part_.offsets());
  caches_edges_ = terms_.form == CostForm::by_edge && take(labels * costs_in_a_move * part_.offsets());
}

template <class T>
void ExpansionState<T>::load_priors() {
  const int offsets = part_.offsets();
  if (terms_.priors.size() != 1) {
    part_.for_each_run(0, row_count(part_.grid), [&](int offset, EdgeRun run) {
      std::fill(weights_[offset] + run.begin, weights_[offset] + run.end, T{1});
    });
  }
  for (const BoundedPrior<V>& prior : terms_.priors) {
    const std::size_t first_plane = terms_.priors.size() == 1 ? 0 : (priors_.size() + 1) * offsets;
    parallel_for(0, offsets, values_for_a_thread / shape_.sites, [&](int begin, int end) {
      for (int offset = begin; offset < end; ++offset)
        prior.copy_weights(part_.grid, offset, 0, shape_.sites, unit_, weights_[first_plane + offset]);
    });
    const bool squared = prior.term.kind == PriorKind::quadratic;
    const auto cap = static_cast<double>(prior.term.cap);
    PriorPlanes<T>& planes = priors_.emplace_back(
        PriorPlanes<T>{weights_[first_plane], squared,
                       static_cast<T>(std::ceil(squared ? std::sqrt(cap) : cap)), static_cast<T>(cap)});
    if (const auto& separable = prior.term.separable) {
      planes.rows = tables_.emplace_back(separable->costs.begin(), separable->costs.end()).data() +
                    separable->costs.size() / 2;
      planes.places = separable->places.data();
    }
    if (prior.term.kind != PriorKind::table) continue;
    for (const bool transposed : {false, true}) {
      std::vector<T>& table = tables_.emplace_back();
      for (Label a = 0; a < prior.term.labels; ++a) {
        for (Label b = 0; b < prior.term.labels; ++b)
          table.push_back(static_cast<T>(transposed ? prior(b, a) : prior(a, b)));
      }
      (transposed ? planes.columns : planes.rows) = table.data();
    }
  }
}

template <class T>
void ExpansionState<T>::inherit_flows(ExpansionState& earlier) {
  if (earlier.shape_.size != shape_.size || earlier.shape_.guard != shape_.guard ||
      earlier.flows_.count() != static_cast<std::size_t>(labels_with_flows_) * part_.offsets())
    return;
  flows_ = std::move(earlier.flows_);
  if (earlier.unit_ == unit_) return;
  const auto scale = static_cast<float>(unit_ / earlier.unit_);
  for (std::size_t plane = 0; plane < flows_.count(); ++plane) {
    // Any flow is valid, so one that wraps around is only a poor start.
    for (T& flow : std::span(flows_[plane], shape_.sites))
      flow = static_cast<T>(static_cast<std::int64_t>(static_cast<float>(flow) * scale));
  }
}

template <class T>
void ExpansionState<T>::start(std::vector<Label>& labels, FirstFlows flows) {
  const std::size_t label_count = part_.model.label_count;
  if (flows_.empty())
    flows_ = SitePlanes<T>(shape_, static_cast<std::size_t>(labels_with_flows_) * part_.offsets());
  if (flows.values != nullptr && labels_with_flows_ > 0) load_flows(flows);
  flows = {};
  if (held_.time == 0) {
    lowest_costs_.resize(caches_costs_ ? 0 : shape_.sites);
    costs_ = SitePlanes<T>(shape_, caches_costs_ ? label_count : 1);
    const std::size_t planes =
        terms_.form != CostForm::by_edge ? 0 : (caches_edges_ ? label_count : 1) * part_.offsets();
    alone_costs_ = SitePlanes<T>(shape_, 2 * planes);
    both_costs_ = SitePlanes<T>::mostly_zero(shape_, planes);
  }
  const bool given = !labels.empty();
  labels.resize(shape_.sites);
  feasible_ = true;
  for_each_chunk(shape_.sites, label_count,
                 [&](Site begin, Site end) { load_costs(begin, end, labels, given); });
  for_each_chunk(shape_.sites, label_count, [&](Site begin, Site end) {
    for (Site site = begin; site < end; ++site) hold_edges_from(site, labels);
  });
  std::ranges::fill(held_.changed_at, ++held_.time);
}

template <class T>
void ExpansionState<T>::reload(Site site, std::vector<Label>& labels) {
  ++held_.time;
  load_costs(site, site + 1, labels, /*labels_given=*/true);
  refresh_around(site, labels);
}

template <class T>
void ExpansionState<T>::load_costs(Site begin, Site end, std::vector<Label>& labels, bool labels_given) {
  const Model<V>& model = part_.model;
  const std::size_t stride = (model.label_count + 7) / 8 * 8;
  std::vector<T> rows((end - begin) * stride);
  if (!code_cost_rows(part_, begin, end, coding_, rows.data(), stride))
    std::atomic_ref<bool>(feasible_).store(false);
  if (caches_costs_)
    transpose(rows.data(), stride, end - begin, model.label_count, 1, costs_[0] + begin, shape_.size);
  for (Site site = begin; site < end; ++site) {
    const T* row = &rows[(site - begin) * stride];
    const auto cheapest = [&] {
      return static_cast<Label>(std::find(row, row + model.label_count, T{0}) - row);
    };
    if (!labels_given || row[labels[site]] >= coding_.limit * unit_) labels[site] = cheapest();
    if (!caches_costs_)
      lowest_costs_[site] =
          part_.site_at(site) == no_site ? infinity<V> : model.unary(part_.site_at(site), cheapest());
    held_.labels[0][site] = static_cast<T>(labels[site]);
    held_.costs[0][site] = row[labels[site]];
  }
}

template <class T>
void ExpansionState<T>::load_flows(const FirstFlows& first) {
  const std::size_t offsets = part_.offsets();
  for_each_chunk(shape_.sites, labels_with_flows_, [&](Site begin, Site end) {
    for (std::size_t offset = 0; offset < offsets; ++offset) {
      transpose(first.values + (begin * offsets + offset) * first.stride, offsets * first.stride, end - begin,
                labels_with_flows_, static_cast<float>(first.unit * unit_), flows_[offset] + begin,
                offsets * shape_.size);
    }
  });
}

template <class T>
void ExpansionState<T>::load_one_label(Label alpha) {
  for_each_chunk(shape_.sites, 1, [&](Site begin, Site end) {
    for (Site site = begin; site < end; ++site) {
      if (lowest_costs_[site] == infinity<V>) continue;
      const V cost = part_.model.unary(part_.site_at(site), alpha);
      const double excess =
          cost == infinity<V> ? coding_.limit : static_cast<double>(cost - lowest_costs_[site]);
      costs_[0][site] = static_cast<T>(excess < coding_.limit ? excess * unit_ : coding_.beyond);
    }
  });
}

template <class T>
void ExpansionState<T>::load_edge_costs(MovePlanes<T>& move, const HeldLabels<T>& held) {
  const auto alpha = static_cast<Label>(move.alpha);
  const std::size_t offsets = part_.offsets();
  const std::size_t first_plane = caches_edges_ ? alpha * offsets : 0;
  move.alone_costs = alone_costs_[2 * first_plane];
  move.both_costs = both_costs_[first_plane];
  const std::int64_t loaded_at = caches_edges_ ? std::exchange(edges_loaded_at_[alpha], held.time) : 0;
  std::vector<int> strips;
  held.strips_changed_since(loaded_at, strips);
  constexpr int strips_for_a_thread = 64;
  parallel_for(0, std::ssize(strips), strips_for_a_thread, [&](std::int64_t begin, std::int64_t end) {
    for (const int strip : std::span(strips).subspan(begin, end - begin)) {
      for (std::size_t offset = 0; offset < offsets; ++offset) {
        const Site first = strip * strip_sites;
        terms_.move_costs(offset, first, strip_sites, weights_[offset] + first, held.labels[0], alpha,
                          static_cast<T>(unit_), alone_costs_[2 * first_plane + offset] + first,
                          alone_costs_[2 * first_plane + offsets + offset] + first,
                          loaded_at == 0 ? both_costs_[first_plane + offset] + first : nullptr);
      }
    }
  });
}

template <class T>
inline T ExpansionState<T>::edge_cost(int offset, Site first, Label a, Label b) const {
  if (terms_.priors.size() == 1)
    return static_cast<T>(weights_[offset][first] * static_cast<T>(terms_.priors.front()(a, b)));
  return static_cast<T>(terms_.edge_cost(offset, first, a, b) * static_cast<V>(unit_));
}

template <class T>
inline void ExpansionState<T>::hold_edges_from(Site site, const std::vector<Label>& labels) {
  const Label label = labels[site];
  for (int offset = 0; offset < part_.offsets(); ++offset) {
    if (weights_[offset][site] == 0) continue;
    held_.edge_costs[offset][site] = edge_cost(offset, site, label, labels[site + part_.steps[offset]]);
    held_.flows[offset][site] = label < labels_with_flows_
                                    ? flows_[static_cast<std::size_t>(label) * part_.offsets() + offset][site]
                                    : 0;
  }
}

template <class T>
void ExpansionState<T>::refresh_around(Site site, const std::vector<Label>& labels) {
  hold_edges_from(site, labels);
  held_.changed_at[strip_of(site)] = held_.time;
  for (int offset = 0; offset < part_.offsets(); ++offset) {
    const Site step = part_.steps[offset];
    if (weights_[offset][site] != 0) held_.changed_at[strip_of(site + step)] = held_.time;
    if (weights_[offset][site - step] == 0) continue;
    held_.changed_at[strip_of(site - step)] = held_.time;
    held_.edge_costs[offset][site - step] = edge_cost(offset, site - step, labels[site - step], labels[site]);
  }
}

template <class T>
MovePlanes<T> ExpansionState<T>::move_to(Label alpha, const HeldLabels<T>& held) {
  if (!caches_costs_) load_one_label(alpha);
  MovePlanes<T> move{.plane = shape_.size,
                     .steps = part_.steps,
                     .labels = held.labels[0],
                     .held_costs = held.costs[0],
                     .edge_costs = held.edge_costs[0],
                     .held_flows = held.flows[0],
                     .alpha = static_cast<T>(alpha),
                     .costs = costs_[caches_costs_ ? alpha : 0],
                     .flows = alpha < labels_with_flows_
                                  ? flows_[static_cast<std::size_t>(alpha) * part_.offsets()]
                                  : held.flows[0],
                     .prior = priors_.empty() ? PriorPlanes<T>{} : priors_.front(),
                     .priors = priors_,
                     .table_row = static_cast<std::size_t>(alpha) * part_.model.label_count,
                     .truncates = truncates_,
                     .noise = noise_};
  if (terms_.form == CostForm::by_edge) load_edge_costs(move, held);
  return move;
}

/// Calls `unary(site)` and `edge(offset, first site, its new label, the other's)` for the terms that change.
template <class T>
template <class UnaryGain, class EdgeGain>
void ExpansionState<T>::for_each_gain(std::span<const Site> sites, Label alpha,
                                      const std::vector<Label>& labels, const UnaryGain& unary,
                                      const EdgeGain& edge) const {
  std::uint8_t* switching = switching_[0];
  for (const Site site : sites) switching[site] = 1;
  for (const Site site : sites) {
    unary(site);
    for (int offset = 0; offset < part_.offsets(); ++offset) {
      const Site after = site + part_.steps[offset];
      const Site before = site - part_.steps[offset];
      if (weights_[offset][site] != 0)
        edge(offset, site, alpha, switching[after] != 0 ? alpha : labels[after]);
      if (weights_[offset][before] != 0 && switching[before] == 0)
        edge(offset, before, labels[before], alpha);
    }
  }
  for (const Site site : sites) switching[site] = 0;
}

template <class T>
auto ExpansionState<T>::gain(const MovePlanes<T>& move, std::span<const Site> sites,
                             const std::vector<Label>& labels) -> Gain {
  const auto alpha = static_cast<Label>(move.alpha);
  V held = 0;
  for_each_gain(
      sites, alpha, labels, [&](Site site) { held += V{held_.costs[0][site]} - move.costs[site]; },
      [&](int offset, Site first, Label a, Label b) {
        held += V{held_.edge_costs[offset][first]} - edge_cost(offset, first, a, b);
      });
  Gain gain{held / static_cast<V>(unit_), 0};
  if constexpr (std::is_floating_point_v<T>) {
    gain.rounding = 16 * std::numeric_limits<T>::epsilon() * terms_.reach * static_cast<double>(sites.size());
    if (gain.amount > gain.rounding && !part_.rest && part_.model.label_costs.empty()) return gain;
    // Rounded copies cannot tell, so the user's own numbers decide.
    gain = {};
    const auto add = [&](double change) {
      gain = {gain.amount + change, gain.rounding + relative_tolerance * std::abs(change)};
    };
    for_each_gain(
        sites, alpha, labels,
        [&](Site place) {
          add(part_.model.unary(part_.site_at(place), labels[place]) -
              part_.model.unary(part_.site_at(place), alpha));
        },
        [&](int offset, Site first, Label a, Label b) {
          add(terms_.edge_cost(offset, first, labels[first], labels[first + part_.steps[offset]]) -
              terms_.edge_cost(offset, first, a, b));
        });
  }
  return gain;
}

template <class T>
void ExpansionState<T>::apply(const MovePlanes<T>& move, std::span<const Site> sites,
                              std::vector<Label>& labels) {
  ++held_.time;
  for (const Site site : sites) {
    labels[site] = static_cast<Label>(move.alpha);
    held_.labels[0][site] = move.alpha;
    held_.costs[0][site] = move.costs[site];
  }
  for (const Site site : sites) refresh_around(site, labels);
}

template class ExpansionState<std::int16_t>;
template class ExpansionState<std::int32_t>;
template class ExpansionState<float>;
template class ExpansionState<double>;

}  // namespace mrfcut::detail
