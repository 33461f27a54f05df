#include "mrfcut/energy/detail/analysis/convex_pairs.hpp"

#include <fmt/format.h>

#include <array>
#include <cfloat>
#include <functional>
#include <map>

#include "analysis/difference_shape.hpp"
#include "mrfcut/energy/detail/analysis/convexity.hpp"
#include "mrfcut/energy/detail/analysis/priors.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {
namespace {

/// A term on two sites.
template <class V>
struct PairCosts {
  Site p;
  Site q;
  Label rows;
  Label columns;
  std::function<V(Label, Label)> cost;
  bool by_formula = false;  ///< Then it is known to depend on the difference alone.

  [[noreturn]] void refuse(const std::string& reason) const {
    throw Unsupported(fmt::format("the term on sites {} and {} is not convex: {}", p, q, reason));
  }
};

/// The costs of the first row and column, by difference. One that the labels cannot have is forbidden.
template <class V>
std::vector<V> costs_by_difference(const PairCosts<V>& term, Label labels) {
  std::vector<V> costs(2 * labels - 1, infinity<V>);
  for (Label a = 0; a < term.rows; ++a) costs[labels - 1 + a] = term.cost(a, 0);
  for (Label b = 1; b < term.columns; ++b) costs[labels - 1 - b] = term.cost(0, b);
  return costs;
}

/// A cost near 0 may be what is left of large numbers, as in (1.02 + 6.28 a - 1 - 6.28 b)^2. Its rounding
/// then follows the slope, and not its own size.
template <class V>
double rounding_scale(const PairCosts<V>& term, const V* by_difference, Label difference) {
  const double cost = as_double(by_difference[difference]);
  if (cost == infinity<double>) return 0;
  double slope = infinity<double>;
  for (const Label next : {difference - 1, difference + 1}) {
    if (next > -term.columns && next < term.rows)
      slope = std::min(slope, std::abs(as_double(by_difference[next]) - cost));
  }
  return std::abs(cost) + (slope == infinity<double> ? 0 : slope);
}

/// Refuses a term that depends on more than the difference. Returns what rounding adds to that.
template <class V>
double check_diagonals(const PairCosts<V>& term, const V* by_difference, double precision) {
  double error = 0;
  for (Label a = 1; a < term.rows && !term.by_formula; ++a) {
    for (Label b = 1; b < term.columns; ++b) {
      const V cost = term.cost(a, b);
      if (cost == by_difference[a - b]) continue;
      const double gap = std::abs(static_cast<double>(cost) - static_cast<double>(by_difference[a - b]));
      if (!(gap < precision * (term.rows + term.columns) * rounding_scale(term, by_difference, a - b))) {
        const Label shift = std::min(a, b);
        term.refuse(
            fmt::format("the labels ({}, {}) and ({}, {}) have the same difference, but not the same cost",
                        a - shift, b - shift, a, b));
      }
      error = std::max(error, gap);
    }
  }
  return error;
}

/// Walks from the cheapest difference to one end, adding a hinge wherever the slope grows. The first hinge
/// of the profile lies at the cheapest difference.
template <class V>
void add_flank(const PairCosts<V>& term, const V* costs, int direction, double precision,
               Profile<V>& profile) {
  const auto widest = static_cast<Label>(profile.values.size() / 2);
  const Label cheapest = profile.hinges.front().at;
  V* values = profile.values.data() + widest;
  V slope = 0;
  for (Label at = cheapest; at != direction * widest; at += direction) {
    const V from = costs[at];
    const V to = costs[at + direction];
    const bool finite = from != infinity<V> && to != infinity<V>;
    const V rise = finite ? to - from : infinity<V>;
    const V rounding = finite ? slope_rounding(from, to, widest, precision) : 0;
    if (from == infinity<V> ? to != from : rise + rounding < slope) {
      term.refuse(fmt::format("its slope falls at the label difference {}", at));
    }
    if (rise - rounding > slope) {
      if (at != cheapest) profile.hinges.push_back({at, 0, 0});
      Hinge<V>& hinge = at == cheapest ? profile.hinges.front() : profile.hinges.back();
      (direction > 0 ? hinge.up : hinge.down) = rise == infinity<V> ? rise : rise - slope;
      slope = rise;
    }
    values[at + direction] = add_costs(values[at], slope);
    if (to == infinity<V>) continue;
    const V error = values[at + direction] - (to - costs[cheapest]);
    profile.error = std::max(profile.error, std::abs(static_cast<double>(error)));
  }
}

template <class V>
Profile<V> profile_of(const PairCosts<V>& term, Label labels, double precision) {
  const std::vector<V> costs = costs_by_difference(term, labels);
  const V* centre = costs.data() + labels - 1;
  const V lowest = *std::ranges::min_element(costs);
  const Label cheapest = *centre == lowest ? 0 : cheapest_label<V>(costs) - (labels - 1);
  Profile<V> profile{std::vector<V>(costs.size()), {{cheapest, 0, 0}}, 0, cheapest};
  // A term that forbids everything is a constant.
  if (lowest != infinity<V>) {
    add_flank(term, centre, 1, precision, profile);
    add_flank(term, centre, -1, precision, profile);
  }
  profile.error += check_diagonals(term, centre, precision);
  return profile;
}

/// The largest finite value less the smallest.
template <class V>
double spread(const std::vector<V>& costs) {
  const V lowest = *std::ranges::min_element(costs);
  V highest = lowest;
  for (const V cost : costs) highest = cost == infinity<V> ? highest : std::max(highest, cost);
  return lowest == infinity<V> ? 0 : static_cast<double>(add_costs<V>(highest, -lowest));
}

/// Gives each forbidden difference a finite cost, which grows by `slope` with each step.
template <class V>
void soften_walls(Profile<V>& profile, V slope) {
  const auto widest = static_cast<Label>(profile.values.size() / 2);
  V* values = profile.values.data() + widest;
  for (Hinge<V>& hinge : profile.hinges) {
    for (const int direction : {1, -1}) {
      V& wall = direction > 0 ? hinge.up : hinge.down;
      if (wall != infinity<V>) continue;
      const bool first = &hinge == &profile.hinges.front();
      wall = slope - (first ? 0 : values[hinge.at] - values[hinge.at - direction]);
      for (Label at = hinge.at; at != direction * widest; at += direction) {
        values[at + direction] = add_costs(values[at], slope);
      }
    }
  }
}

template <class V>
void check_range(double cost) {
  if (std::is_integral_v<V> ? cost > 0x1p58 : cost > 1e300) {
    throw Overflow("the costs around one site are too large to add up in 64 bits");
  }
}

template <class V>
class Collector {
 public:
  Collector(const Model<V>& model, PairForm form, std::size_t memory, const StopRule& stop_rule)
      : model_(model), form_(form), memory_(static_cast<double>(memory)), stop_rule_(stop_rule) {
    result_.labels = model.label_count;
  }

  ConvexPairs<V> collect() && {
    result_.pairs.reserve(model_.pairwise.size() * model_.edge_count());
    for (const auto& term : model_.pairwise) {
      if (!add_on_demand(term.by_edge())) add(term.by_edge());
    }
    for (const auto& edge : model_.single_edges) {
      if (!model_.is_edited(edge.sites[0], edge.sites[1]))
        add_table(edge.sites[0], edge.sites[1], edge.table);
    }
    for (const auto& [sites, table] : model_.edited_pairs) add_table(sites.first, sites.second, table);
    make_finite();
    for (Profile<V>& profile : result_.profiles)
      std::erase_if(profile.hinges, [](const Hinge<V>& hinge) { return hinge.up == 0 && hinge.down == 0; });
    measure();
    return std::move(result_);
  }

 private:
  static constexpr std::int32_t no_profile = -1;

  std::int32_t add_profile(const PairCosts<V>& term) {
    Profile<V> profile = profile_of(term, model_.label_count, cost_precision(model_));
    auto& profiles = result_.profiles;
    if (profiles.empty() || profiles.back().values != profile.values) profiles.push_back(std::move(profile));
    return static_cast<std::int32_t>(profiles.size() - 1);
  }

  std::int16_t offset_of(std::size_t edge) const {
    return static_cast<std::int16_t>(model_.grid ? edge / model_.site_count : 0);
  }

  /// Where one term must be worked out on demand, all are. A profile holds the costs of far differences, and
  /// their size would count against the proof even if no labels came near them.
  bool prefers_on_demand() const {
    return std::ranges::any_of(model_.pairwise, [](const PairwiseTerm<V>& term) {
      return term.by_edge().difference && term.by_edge().difference->varies_by_edge();
    });
  }

  /// Its own, or one that stands for a distance.
  std::shared_ptr<const DifferencePrior<V>> difference_of(const PairwiseTerm<V>& term) const {
    using Form = typename DifferencePrior<V>::Form;
    if (!is_distance(term)) return term.difference;
    const bool is_linear = term.kind == PriorKind::linear;
    const bool is_truncated = term.cap != static_cast<V>(std::pow(term.labels - 1, is_linear ? 1 : 2));
    if (!is_truncated && !prefers_on_demand()) return nullptr;
    const auto prior = std::make_shared<DifferencePrior<V>>();
    prior->form = is_linear ? Form::linear : Form::quadratic;
    if (is_truncated) prior->cap = static_cast<double>(term.cap);
    return prior;
  }

  /// Under an infinite weight, a named prior allows only the difference that cancels the shift. If that is
  /// not whole, the range is empty.
  std::shared_ptr<const DifferencePrior<V>> ranges_of_infinite_weights(
      const PairwiseTerm<V>& term, const DifferencePrior<V>& named) const {
    const auto prior = std::make_shared<DifferencePrior<V>>();
    prior->form = DifferencePrior<V>::Form::range;
    prior->ranges.resize(model_.edge_slots());
    model_.for_each_edge([&](std::size_t edge, Site, Site) {
      if (term.weight(edge) != infinity<V>) return;
      const double only = std::clamp<double>(-named.shift(edge), -term.labels, term.labels);
      prior->ranges[edge] = {static_cast<Label>(std::ceil(only)), static_cast<Label>(std::floor(only))};
    });
    return prior;
  }

  /// Returns false, with nothing added, if the term is better served by profiles, or needs them.
  bool add_on_demand(const PairwiseTerm<V>& term) {
    constexpr Label most_labels_of_a_quick_profile = 4096;
    const auto prior = form_ == PairForm::any ? difference_of(term) : nullptr;
    if (!prior || term.weights.range().lowest < 0 || model_.edge_slots() > infinity<std::int32_t> ||
        result_.priors.size() + 1 >= infinity<std::int16_t>)
      return false;
    const bool is_range = !prior->ranges.empty();
    const bool has_ties = term.weights.range().has_infinity && !is_range;
    if (has_ties && (prior->function || prior->cap == 0 || !prefers_on_demand())) return false;
    const DifferenceShape shape = shape_of(model_, term, *prior, stop_rule_);
    if (shape.has_walls || (shape.convexity == Convexity::proved && !prefers_on_demand() && !is_range &&
                            term.labels <= most_labels_of_a_quick_profile))
      return false;
    const auto number = static_cast<std::int16_t>(result_.priors.size());
    result_.priors.push_back({prior, shape.cheapest, shape.spread});
    if (has_ties) result_.priors.push_back({ranges_of_infinite_weights(term, *prior), 0, 0});
    result_.convexity = std::min(result_.convexity, shape.convexity);
    model_.for_each_edge([&](std::size_t edge, Site p, Site q) {
      const V weight = term.weight(edge);
      if (weight == 0 || model_.is_edited(p, q)) return;
      const bool is_tie = has_ties && weight == infinity<V>;
      result_.pairs.push_back({is_range || is_tie ? 1 : weight, p, q, ~static_cast<std::int32_t>(edge),
                               offset_of(edge), static_cast<std::int16_t>(number + (is_tie ? 1 : 0))});
    });
    return true;
  }

  /// Edges share a profile of the prior, times 1, -1 or infinity, unless that depends on their sites. Under a
  /// prior on a difference, those with the same shift or range do.
  void add(const PairwiseTerm<V>& term) {
    const std::array<V, 3> factors{1, -1, infinity<V>};
    using Shared = std::array<std::int32_t, 3>;
    constexpr Shared none{no_profile, no_profile, no_profile};
    Shared of_all = none;
    std::map<std::pair<double, double>, Shared> by_shift;
    const DifferencePrior<V>* const difference = term.difference.get();
    const bool varies = term.kind == PriorKind::function && difference == nullptr;
    const auto shared_by = [&](std::size_t edge) -> Shared& {
      if (difference == nullptr || !difference->varies_by_edge()) return of_all;
      const std::pair<double, double> key =
          difference->ranges.empty()
              ? std::pair(difference->shift(edge), 0.0)
              : std::pair<double, double>(difference->range(edge)[0], difference->range(edge)[1]);
      return by_shift.try_emplace(key, none).first->second;
    };
    model_.for_each_edge([&](std::size_t edge, Site p, Site q) {
      const V weight = term.weight(edge);
      if (weight == 0 || model_.is_edited(p, q)) return;
      const int kind = weight == infinity<V> ? 2 : weight < 0 ? 1 : 0;
      std::int32_t& profile = shared_by(edge)[kind];
      if (varies || profile == no_profile) {
        if (term.kind == PriorKind::function && stop_rule_.must_stop()) return;
        const auto cost = [&](Label a, Label b) {
          return weigh(factors[kind],
                       difference != nullptr ? difference->cost(edge, a - b) : term.prior(p, q, a, b));
        };
        const bool by_formula = difference != nullptr || !(varies || term.kind == PriorKind::table);
        profile = add_profile({p, q, varies ? model_.labels_at(p) : term.labels,
                               varies ? model_.labels_at(q) : term.labels, cost, by_formula});
        if (difference != nullptr) spend_memory(result_.profiles[profile]);
      }
      result_.pairs.push_back({kind == 2 ? 1 : std::abs(weight), p, q, profile, offset_of(edge)});
    });
  }

  void spend_memory(const Profile<V>& profile) {
    memory_ -=
        static_cast<double>(sizeof(V) * profile.values.size() + sizeof(Hinge<V>) * profile.hinges.size());
    if (memory_ < 0) throw TooLarge("the costs of all differences under all shifts exceed the memory budget");
  }

  template <class Table>
  void add_table(Site p, Site q, const Table& table) {
    const Label columns = model_.labels_at(q);
    const auto cost = [&](Label a, Label b) { return table[static_cast<std::size_t>(a) * columns + b]; };
    result_.pairs.push_back({1, p, q, add_profile({p, q, model_.labels_at(p), columns, cost}), 0});
  }

  void make_finite() {
    const auto has_wall = [](const Profile<V>& profile) { return profile.highest() == infinity<V>; };
    const bool has_hard_profiles = std::ranges::any_of(result_.profiles, has_wall);
    if (!has_hard_profiles && !result_.has_ranges()) return;
    std::vector<double> spreads;
    for (const auto& profile : result_.profiles) spreads.push_back(spread(profile.values));
    double total = 0;
    for (const auto& pair : result_.pairs)
      total += static_cast<double>(pair.weight) *
               (pair.profile < 0 ? result_.priors[pair.prior].spread : spreads[pair.profile]);
    std::vector<V> row(model_.label_count);
    for (Site site = 0; site < model_.site_count && !stop_rule_.must_stop(); ++site) {
      if (model_.is_indifferent(site)) continue;
      model_.unary_row(site, row.data());
      total += spread(row);
    }
    const double wall = result_.wall = total > 0 ? 2 * total : 1;
    if (!has_hard_profiles) return;
    check_range<V>(wall);
    // In floating point, a wall that a heavy weight multiplies would drown the other costs. So each power of
    // 16 among the weights gets a profile of its own.
    constexpr int bits_of_a_class = 4;
    const std::vector<Profile<V>> hard = std::exchange(result_.profiles, {});
    std::map<std::pair<std::int32_t, int>, std::int32_t> softened;
    for (auto& pair : result_.pairs) {
      if (pair.profile < 0) continue;
      const bool scales = std::is_floating_point_v<V> && has_wall(hard[pair.profile]);
      const int exponent = scales ? std::ilogb(pair.weight) & -bits_of_a_class : 0;
      const auto [entry, is_new] =
          softened.try_emplace({pair.profile, exponent}, std::ssize(result_.profiles));
      if (is_new) {
        result_.profiles.push_back(hard[pair.profile]);
        soften_walls(result_.profiles.back(), static_cast<V>(std::ldexp(wall, -exponent)));
      }
      pair.profile = entry->second;
    }
    if (std::is_floating_point_v<V> && total > 0)
      result_.error += DBL_EPSILON * (1 << bits_of_a_class) * wall * model_.label_count;
  }

  void measure() {
    std::vector<int> degrees(model_.site_count);
    double dearest = 0;
    for (const auto& pair : result_.pairs) {
      const auto weight = static_cast<double>(pair.weight);
      result_.most_at_a_site = std::max({result_.most_at_a_site, ++degrees[pair.p], ++degrees[pair.q]});
      if (pair.profile < 0) {
        dearest = std::max(dearest, weight * result_.priors[pair.prior].spread);
        continue;
      }
      const Profile<V>& profile = result_.profiles[pair.profile];
      result_.error += 2 * weight * profile.error;
      dearest = std::max(dearest, weight * static_cast<double>(profile.highest()));
    }
    check_range<V>(dearest * result_.most_at_a_site);
  }

  const Model<V>& model_;
  PairForm form_;
  double memory_;
  const StopRule& stop_rule_;
  ConvexPairs<V> result_;
};

/// Gives the pairs of a graph their offsets. Returns whether each has an edge of the grid to itself.
template <class V>
bool lay_on_grid(std::vector<ConvexPair<V>>& pairs, const GridPart<V>& part) {
  // Each empty place takes a whole column of a layered graph.
  constexpr std::int64_t places_for_each_site = 4;
  if (part.places() > places_for_each_site * part.model.site_count ||
      distinct(part.steps).size() < part.steps.size() || has_parallel_offsets(part.grid))
    return false;
  std::vector<bool> is_taken(part.steps.size() * part.places());
  for (ConvexPair<V>& pair : pairs) {
    const auto offset_of = [&] {
      return std::ranges::find(part.steps, part.place_of(pair.q) - part.place_of(pair.p)) -
             part.steps.begin();
    };
    // The part has turned an edge round only under a symmetric prior.
    if (offset_of() == part.offsets()) std::swap(pair.p, pair.q);
    pair.offset = static_cast<std::int16_t>(offset_of());
    auto taken = is_taken[static_cast<std::size_t>(pair.offset) * part.places() + part.place_of(pair.p)];
    if (taken) return false;
    taken = true;
  }
  return true;
}

}  // namespace

template <class V>
ConvexPairs<V> convex_pairs(const Model<V>& model, const GridPart<V>* part, PairForm form, std::size_t memory,
                            const StopRule& stop_rule) {
  if (model.has_higher_order()) throw Unsupported("it has terms on more than two sites, or label costs");
  if (model.has_vector_labels()) throw Unsupported("its labels are vectors");
  ConvexPairs<V> result = Collector<V>(model, form, memory, stop_rule).collect();
  const bool is_all_grid =
      part != nullptr && !part->rest && model.pairwise.size() == 1 && model.single_edges.empty();
  if (is_all_grid && (model.grid || lay_on_grid(result.pairs, *part))) result.placement = part->placement();
  return result;
}

template ConvexPairs<std::int64_t> convex_pairs(const Model<std::int64_t>&, const GridPart<std::int64_t>*,
                                                PairForm, std::size_t, const StopRule&);
template ConvexPairs<double> convex_pairs(const Model<double>&, const GridPart<double>*, PairForm,
                                          std::size_t, const StopRule&);

}  // namespace mrfcut::detail
