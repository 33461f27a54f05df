// The exact minimum of a submodular energy of two labels on a grid, by one cut (Greig, Porteous and Seheult
// 1989), in the narrowest storage that gives it.
//
// Huge unary costs never widen the storage, since an excess counts only up to the sum of its node's arcs. Nor
// do a few huge weights: they are lowered to fit, which lowers no cut that avoids them. So if the cut found
// avoids them, it is the true one. If not, the next wider type has its turn.
#include "binary/grid_cut.hpp"

#include "binary/early_cut.hpp"
#include "binary/rest_arcs.hpp"
#include "mrfcut/energy/detail/compile/grid_writer.hpp"
#include "mrfcut/graph/detail/width.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

/// A type is worth a try if at most one weight in this many is too large for it.
constexpr std::size_t weights_for_each_outlier = 32;
constexpr std::size_t sample_size = 4096;
/// In floating point, an infinite weight is first tried as this many times the largest finite one.
constexpr int infinite_weight_factor = 16;
/// So is a weight that is this many times the usual one, which would drown the others in its rounding.
constexpr double huge_weight_factor = 0x1p16;

template <class V>
bool few_exceed(const CostArray<V>& weights, V ceiling) {
  const std::size_t step = weights.size() / sample_size | 1;
  std::size_t outliers = 0;
  for (std::size_t index = 0; index < weights.size(); index += step) {
    outliers += weights[index] > ceiling && weights[index] != infinity<V> ? 1 : 0;
  }
  return outliers * weights_for_each_outlier * step <= weights.size();
}

/// Records the bounds of a cut that a back end offers before its end. Returns whether they end the run.
template <class V>
bool within_gap(Run<V>& run, V energy, double slack) {
  constexpr double largest_exact_integer = 0x1p53;
  if (energy == infinity<V> || (std::is_integral_v<V> && slack >= largest_exact_integer)) return false;
  run.result.lower_bound = energy - static_cast<V>(slack);
  const auto bound = static_cast<double>(*run.result.lower_bound);
  run.report(0, static_cast<double>(energy), bound);
  return slack > 0 && run.gap_reached(static_cast<double>(energy), bound);
}

template <class V>
class Cut {
 public:
  Cut(Run<V>& run, const GridPart<V>& part, const GridArcs<V>& arcs, const RestArcs<V>& rest)
      : run_(run),
        part_(part),
        arcs_(arcs),
        rest_(rest),
        weights_(arcs.weight_range()),
        network_(part, arcs, rest.place_costs,
                 [&](const TileLayout& layout) { return run.solver_takes(GridView<V>(layout, nullptr)); }) {}

  /// Returns false if even the widest type cuts an arc that it has lowered.
  bool solve() {
    may_solve_ = run_.begin_round();
    if constexpr (std::is_floating_point_v<V>) {
      const CostRange<V> all = weights_;
      if (const V usual = arcs_.usual_weight(); usual > 0 && all.highest > huge_weight_factor * usual) {
        weights_ = {0, usual, true};
        if (cut_in<double>()) return true;
        weights_ = all;
      }
      if (suits_floats() && cut_in<float>()) return true;
    }
    return try_widths<V>([&]<class C>(C) { return cut_in<C>(); });
  }

  bool was_stopped() const { return !may_solve_ || run_.monitor.stopped() || run_.summary.stop == Stop::gap; }

  std::vector<Label> labels;

 private:
  using Fitted = typename RestArcs<V>::Fitted;

  /// An Energy<float> may still hold numbers beyond a float's range, as a product or in a wider array.
  bool suits_floats() const {
    const double limit = network_.excess_limit(weights_.highest);
    return run_.model.single_precision && is_moderate(limit) && is_moderate(network_.excess_limit(1));
  }

  /// The weight that infinite weights are lowered to, if the type has room for it.
  V wanted_ceiling() const {
    if (!weights_.has_infinity) return weights_.highest;
    if (std::is_integral_v<V>) return infinity<V>;
    return weights_.highest > 0 ? weights_.highest * infinite_weight_factor : 1;
  }

  /// Returns whether it has set the labels for good.
  template <class C>
  bool cut_in() {
    // The extra arcs get a quarter of the room, and as much again in the excess that must outweigh them.
    const V room = network_.largest_weight(rest_.has_edges() ? room_in<C> / 2 : room_in<C>);
    const V ceiling = std::min(wanted_ceiling(), room);
    const bool lowered = weights_.has_infinity || weights_.highest > ceiling;
    const auto has_few_outliers = [&](const auto& term) { return few_exceed(term.weights, ceiling); };
    if (room < 1 || (lowered && !std::ranges::all_of(arcs_.terms, has_few_outliers))) return false;
    // In floating point, a huge arc would drown the others, so it is lowered like an infinite one.
    const V large =
        std::is_integral_v<V> ? infinity<V> : network_.excess_limit(ceiling) * infinite_weight_factor;
    Fitted extra = rest_.fit(
        network_.layout(),
        std::is_integral_v<C> ? room_in<C> / 4 : large * (std::is_same_v<C, float> ? 16 : 1 << 20), large);

    const NodeSet side = source_side<C>(ceiling, lowered, extra);
    labels = network_.labels(side);
    if constexpr (std::is_floating_point_v<C>) {
      const double limits = network_.excess_limit(ceiling) * run_.model.site_count +
                            extra.most_at_a_place * std::ssize(rest_.place_costs);
      run_.summary.tolerance = std::numeric_limits<C>::epsilon() * limits;
    }
    const bool holds = was_stopped() || !((lowered && cuts_weight_above(ceiling, labels)) ||
                                          rest_.cuts_lowered_arc(extra, side));
    places_to_sites(labels);
    return holds;
  }

  /// A site that allows no label may lie on either side, but must get one that it has.
  void places_to_sites(std::vector<Label>& at_places) const {
    part_.places_to_sites(at_places);
    run_.model.limit_labels(at_places);
  }

  /// The network is gone before the labels take their memory.
  template <class C>
  NodeSet source_side(V ceiling, bool lowered, Fitted& extra) const {
    const ScopedTimer timer(run_.summary.flow_seconds);
    std::optional<GridStorage<C>> built;
    with_stop_points(run_.stop_rule,
                     [&] { built = network_.template build<C>(ceiling, extra.most_at_a_place); });
    const GridStorage<C>& storage = built.value();
    NodeSet side;
    bool offered = false;
    if (!rest_.has_edges()) {
      const auto engine = run_.open(storage.view());
      Request request;
      if ((run_.options.limits.gap_percent || run_.options.limits.seconds) &&
          run_.model.label_costs.empty()) {
        request.accept_cut = [&](const NodeSet& early, double slack) {
          offered = true;
          std::vector<Label> at_hand = network_.labels(early);
          if (lowered && cuts_weight_above(ceiling, at_hand)) return false;
          places_to_sites(at_hand);
          return within_gap(run_, energy_of(run_.model, at_hand), slack);
        };
      }
      if (may_solve_) {
        run_.solve(*engine, storage.view(), request);
        if (offered || !was_stopped()) engine->source_side(side);
      }
    } else if (may_solve_) {
      run_.solve(storage.view(), extra.extra, side);
    }
    if (was_stopped() && !offered) follow_excesses(storage.view(), side);
    return side;
  }

  bool cuts_weight_above(V ceiling, std::span<const Label> at_places) const {
    bool found = false;
    part_.for_each_run(0, row_count(part_.grid), [&](int offset, EdgeRun run) {
      for (Site p = run.begin; p < run.end; ++p) {
        if (at_places[p] == at_places[p + run.step]) continue;
        for (const auto& [shape, weights] : arcs_.terms) {
          const std::size_t edge = static_cast<std::size_t>(offset) * part_.places() + p;
          found = found || ((at_places[p] == 1 ? shape.forward : shape.backward) > 0 &&
                            weights.of_edge(edge) > ceiling);
        }
      }
    });
    return found;
  }

  Run<V>& run_;
  const GridPart<V>& part_;
  const GridArcs<V>& arcs_;
  const RestArcs<V>& rest_;
  CostRange<V> weights_;
  GridWriter<V> network_;
  bool may_solve_ = true;
};

/// All labellings that use both labels pay the same label costs. So the minimum is the cut's, or uses one
/// label.
template <class V>
void try_uniform_labels(const Model<V>& model, std::vector<Label>& labels) {
  V lowest = energy_of(model, labels);
  for (const Label label : {0, 1}) {
    if (std::ranges::any_of(model.label_counts, [&](Label count) { return count <= label; })) continue;
    std::vector<Label> uniform(model.site_count, label);
    const V energy = energy_of(model, uniform);
    // Of several minima, the one with the fewest sites at label 1 is returned.
    if (energy > lowest || (energy == lowest && label == 1)) continue;
    lowest = energy;
    labels = std::move(uniform);
  }
}

template <class V>
class GridCut final : public Method<V> {
 public:
  bool run(Run<V>& run) override {
    const Model<V>& model = run.model;
    const GridPart<V>& part = *run.structure.grid_part();
    const std::optional<RestArcs<V>> rest = RestArcs<V>::of(part.rest);
    const std::optional<GridArcs<V>> arcs = rest ? GridArcs<V>::of(part) : std::nullopt;
    if (!arcs || !rest) {
      run.note(
          "One cut on the grid was passed over: some term is not submodular, or is too large. The cut needs "
          "V(0, 0) + V(1, 1) <= V(0, 1) + V(1, 0) for every pair of sites, also within a clique.");
      return false;
    }
    Cut<V> cut(run, part, *arcs, *rest);
    // The reduction of a clique takes a finite cost for infinity, which the grid may outweigh.
    if (!cut.solve() ||
        (!cut.was_stopped() && !model.cliques.empty() && energy_of(model, cut.labels) == infinity<V>)) {
      run.note(
          "One cut on the grid was passed over: every cut that it found pays an infinite or huge term. Check "
          "that some labelling satisfies them all.");
      run.summary.rounds = 0;
      run.summary.tolerance = 0;
      return false;
    }
    if (!model.label_costs.empty()) try_uniform_labels(model, cut.labels);
    run.summary.moves = name_of_one_cut(run.options.moves);
    run.summary.optimal = !cut.was_stopped();
    run.exposure = Exposure::agreeing_costs;
    run.result.labels = std::move(cut.labels);
    run.report_labels(1);
    return true;
  }
};

}  // namespace

template <class V>
MethodPointer<V> make_grid_cut() {
  return std::make_unique<GridCut<V>>();
}

template MethodPointer<std::int64_t> make_grid_cut();
template MethodPointer<double> make_grid_cut();

}  // namespace mrfcut::detail
