#include "expansion/grid/expansion_state.hpp"

#include <atomic>
#include <cmath>
#include <limits>

#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr Site sites_in_chunk = 256;
constexpr std::int64_t values_for_a_thread = 1 << 17;

/// K: more than all that the edges of one site can cost.
template <class V>
double edge_reach(const GridPart<V>& grid) {
  const double edges = 2.0 * grid.offsets() * static_cast<double>(grid.largest_weight()) *
                       static_cast<double>(grid.largest_prior());
  if constexpr (std::is_integral_v<V>) return edges + 1;
  return edges == 0 ? 1 : edges * (1 + 1e-6);
}

/// Integer networks count in fractions of a cost, as far as T has room, or diffusion would drown in rounding.
template <class T, class V>
int finest_unit(const GridPart<V>& grid) {
  if constexpr (std::is_floating_point_v<T>) return 1;
  constexpr int finest = 16;
  int unit = 1;
  while (unit < finest && 2 * unit * expansion_range(grid) < infinity<T>) unit *= 2;
  return unit;
}

/// Calls `work(begin, end)` on short runs of sites, on threads.
void for_each_chunk(Site sites, Label labels, const std::function<void(Site, Site)>& work) {
  const std::int64_t chunks = (sites + sites_in_chunk - 1) / sites_in_chunk;
  parallel_for(0, chunks, values_for_a_thread / sites_in_chunk / labels,
               [&](std::int64_t begin, std::int64_t end) {
                 for (auto chunk = static_cast<Site>(begin); chunk < end; ++chunk) {
                   work(chunk * sites_in_chunk, std::min(sites, (chunk + 1) * sites_in_chunk));
                 }
               });
}

}  // namespace

template <class V>
double expansion_range(const GridPart<V>& grid) {
  // 3K for the unary costs, 2K for the arcs, and K for the splits, or 2K where equal labels have a cost.
  const double networks = (grid.term().kind == PriorKind::table ? 7 : 6) * edge_reach(grid);
  // The kernels hold labels, weights and the prior in the same type. A squared gap is at most 4 times the
  // cap.
  return std::max({networks, static_cast<double>(grid.model().label_count),
                   static_cast<double>(grid.largest_weight()),
                   4 * static_cast<double>(grid.largest_prior())});
}

template <class T>
ExpansionState<T>::ExpansionState(const GridPart<V>& grid, std::size_t budget, bool reuse)
    : grid_(grid),
      shape_(grid.model().site_count, grid.longest_step()),
      unit_(finest_unit<T>(grid)),
      coding_{2 * edge_reach(grid), 3 * edge_reach(grid) * unit_, 1.0 * unit_},
      truncates_(!grid.is_metric()),
      labels_(shape_, 1),
      held_costs_(shape_, 1),
      weights_(shape_, grid.offsets()),
      edge_costs_(shape_, grid.offsets()),
      held_flows_(shape_, grid.offsets()),
      switching_(shape_, 1),
      changed_at_(shape_.strips) {
  const Label labels = grid.model().label_count;
  const std::size_t planes_in_budget = budget / (shape_.size * sizeof(T)) / labels;
  caches_costs_ = planes_in_budget >= 1;
  stores_flows_ = reuse && planes_in_budget > static_cast<std::size_t>(grid.offsets());
  if constexpr (std::is_floating_point_v<T>)
    noise_ = 64 * std::numeric_limits<T>::epsilon() * edge_reach(grid);
  for (int offset = 0; offset < grid.offsets(); ++offset)
    grid.copy_weights(offset, 0, shape_.sites, unit_, weights_[offset]);
  if (grid.term().kind != PriorKind::table) return;
  for (Label a = 0; a < labels; ++a) {
    for (Label b = 0; b < labels; ++b) {
      prior_rows_.push_back(static_cast<T>(grid.prior(a, b)));
      prior_columns_.push_back(static_cast<T>(grid.prior(b, a)));
    }
  }
}

template <class T>
void ExpansionState<T>::start(std::vector<Label>& labels, FirstFlows flows) {
  const Label label_count = grid_.model().label_count;
  if (time_ == 0) {
    flows_ =
        SitePlanes<T>(shape_, stores_flows_ ? static_cast<std::size_t>(label_count) * grid_.offsets() : 0);
    lowest_costs_.resize(caches_costs_ ? 0 : shape_.sites);
  }
  if (flows.values != nullptr && stores_flows_) load_flows(flows);
  flows = {};
  if (time_ == 0) costs_ = SitePlanes<T>(shape_, caches_costs_ ? label_count : 1);
  const bool given = !labels.empty();
  labels.resize(shape_.sites);
  feasible_ = true;
  for_each_chunk(shape_.sites, label_count,
                 [&](Site begin, Site end) { load_costs(begin, end, labels, given); });
  for_each_chunk(shape_.sites, label_count, [&](Site begin, Site end) {
    for (Site site = begin; site < end; ++site) hold_edges_from(site, labels);
  });
  std::ranges::fill(changed_at_, ++time_);
}

template <class T>
void ExpansionState<T>::reload(Site site, std::vector<Label>& labels) {
  ++time_;
  load_costs(site, site + 1, labels, /*labels_given=*/true);
  refresh_around(site, labels);
}

template <class T>
void ExpansionState<T>::load_costs(Site begin, Site end, std::vector<Label>& labels, bool labels_given) {
  const Model<V>& model = grid_.model();
  const std::size_t stride = (model.label_count + 7) / 8 * 8;
  std::vector<T> rows((end - begin) * stride);
  if (!code_cost_rows(model, begin, end, coding_, rows.data(), stride))
    std::atomic_ref<bool>(feasible_).store(false);
  if (caches_costs_)
    transpose(rows.data(), stride, end - begin, model.label_count, 1, costs_[0] + begin, shape_.size);
  for (Site site = begin; site < end; ++site) {
    const T* row = &rows[(site - begin) * stride];
    const auto cheapest = [&] {
      return static_cast<Label>(std::find(row, row + model.label_count, T{0}) - row);
    };
    if (!labels_given || row[labels[site]] >= coding_.limit * unit_) labels[site] = cheapest();
    if (!caches_costs_) lowest_costs_[site] = model.unary(site, cheapest());
    labels_[0][site] = static_cast<T>(labels[site]);
    held_costs_[0][site] = row[labels[site]];
  }
}

template <class T>
void ExpansionState<T>::load_flows(const FirstFlows& first) {
  const Label labels = grid_.model().label_count;
  const std::size_t offsets = grid_.offsets();
  for_each_chunk(shape_.sites, labels, [&](Site begin, Site end) {
    for (std::size_t offset = 0; offset < offsets; ++offset) {
      transpose(first.values + (begin * offsets + offset) * first.stride, offsets * first.stride, end - begin,
                labels, first.unit * unit_, flows_[offset] + begin, offsets * shape_.size);
    }
  });
}

template <class T>
void ExpansionState<T>::load_one_label(Label alpha) {
  for_each_chunk(shape_.sites, 1, [&](Site begin, Site end) {
    for (Site site = begin; site < end; ++site) {
      const V cost = grid_.model().unary(site, alpha);
      const double excess =
          cost == infinity<V> ? coding_.limit : static_cast<double>(cost - lowest_costs_[site]);
      const bool lost = lowest_costs_[site] == infinity<V>;
      costs_[0][site] =
          lost ? T{0} : static_cast<T>(excess < coding_.limit ? excess * unit_ : coding_.beyond);
    }
  });
}

template <class T>
inline void ExpansionState<T>::hold_edges_from(Site site, const std::vector<Label>& labels) {
  for (int offset = 0; offset < grid_.offsets(); ++offset) {
    if (weights_[offset][site] == 0) continue;
    edge_costs_[offset][site] = edge_cost(offset, site, labels[site], labels[site + grid_.steps()[offset]]);
    if (stores_flows_)
      held_flows_[offset][site] =
          flows_[static_cast<std::size_t>(labels[site]) * grid_.offsets() + offset][site];
  }
}

template <class T>
void ExpansionState<T>::refresh_around(Site site, const std::vector<Label>& labels) {
  hold_edges_from(site, labels);
  changed_at_[strip_of(site)] = time_;
  for (int offset = 0; offset < grid_.offsets(); ++offset) {
    const Site step = grid_.steps()[offset];
    if (weights_[offset][site] != 0) changed_at_[strip_of(site + step)] = time_;
    if (weights_[offset][site - step] == 0) continue;
    changed_at_[strip_of(site - step)] = time_;
    edge_costs_[offset][site - step] = edge_cost(offset, site - step, labels[site - step], labels[site]);
  }
}

template <class T>
MovePlanes<T> ExpansionState<T>::move_to(Label alpha) {
  if (!caches_costs_) load_one_label(alpha);
  const PairwiseTerm<V>& term = grid_.term();
  const bool squared = term.kind == PriorKind::quadratic;
  const auto cap = static_cast<double>(term.cap);
  const auto row = [&](const std::vector<T>& table) {
    return table.empty() ? nullptr : &table[static_cast<std::size_t>(alpha) * term.labels];
  };
  return {.plane = shape_.size,
          .steps = grid_.steps(),
          .labels = labels_[0],
          .held_costs = held_costs_[0],
          .weights = weights_[0],
          .edge_costs = edge_costs_[0],
          .held_flows = held_flows_[0],
          .alpha = static_cast<T>(alpha),
          .costs = costs_[caches_costs_ ? alpha : 0],
          .flows = stores_flows_ ? flows_[static_cast<std::size_t>(alpha) * grid_.offsets()] : held_flows_[0],
          .squared = squared,
          .reach = static_cast<T>(std::ceil(squared ? std::sqrt(cap) : cap)),
          .cap = static_cast<T>(cap),
          .to_alpha = row(prior_columns_),
          .from_alpha = row(prior_rows_),
          .truncates = truncates_,
          .noise = noise_};
}

template <class T>
auto ExpansionState<T>::gain(const MovePlanes<T>& move, std::span<const Site> sites,
                             const std::vector<Label>& labels) -> V {
  const auto alpha = static_cast<Label>(move.alpha);
  std::uint8_t* switching = switching_[0];
  for (const Site site : sites) switching[site] = 1;
  V gain = 0;
  for (const Site site : sites) {
    gain += held_costs_[0][site] - move.costs[site];
    for (int offset = 0; offset < grid_.offsets(); ++offset) {
      const Site after = site + grid_.steps()[offset];
      const Site before = site - grid_.steps()[offset];
      if (weights_[offset][site] != 0) {
        gain += edge_costs_[offset][site] -
                edge_cost(offset, site, alpha, switching[after] != 0 ? alpha : labels[after]);
      }
      if (weights_[offset][before] != 0 && switching[before] == 0) {
        gain += edge_costs_[offset][before] - edge_cost(offset, before, labels[before], alpha);
      }
    }
  }
  for (const Site site : sites) switching[site] = 0;
  return gain / unit_;
}

template <class T>
void ExpansionState<T>::apply(const MovePlanes<T>& move, std::span<const Site> sites,
                              std::vector<Label>& labels) {
  ++time_;
  for (const Site site : sites) {
    labels[site] = static_cast<Label>(move.alpha);
    labels_[0][site] = move.alpha;
    held_costs_[0][site] = move.costs[site];
  }
  for (const Site site : sites) refresh_around(site, labels);
}

template <class T>
void ExpansionState<T>::strips_changed_since(std::int64_t time, std::vector<int>& strips) const {
  if (time == time_) return;
  std::size_t count = strips.size();
  strips.resize(count + shape_.strips);
  for (int strip = 0; strip < shape_.strips; ++strip) {
    strips[count] = strip;
    count += changed_at_[strip] > time ? 1 : 0;
  }
  strips.resize(count);
}

template double expansion_range(const GridPart<std::int64_t>&);
template double expansion_range(const GridPart<double>&);
template class ExpansionState<std::int16_t>;
template class ExpansionState<std::int32_t>;
template class ExpansionState<double>;

}  // namespace mrfcut::detail
