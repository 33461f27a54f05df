// The exact minimum of a submodular energy of two labels on a grid, by one cut (Greig, Porteous and Seheult
// 1989), in the narrowest storage that gives it.
//
// Huge unary costs never widen the storage, since an excess counts only up to the sum of its node's arcs. Nor
// do a few huge weights: they are lowered to fit, which lowers no cut that avoids them. So if the cut found
// avoids them, it is the true one. If not, the next wider type has its turn.
#include "binary/grid_cut.hpp"

#include "binary/early_cut.hpp"
#include "mrfcut/energy/detail/compile/grid_writer.hpp"
#include "mrfcut/energy/detail/compile/width.hpp"

namespace mrfcut::detail {
namespace {

/// A type is worth a try if at most one weight in this many is too large for it.
constexpr std::size_t weights_for_each_outlier = 32;
constexpr std::size_t sample_size = 4096;
/// In floating point, an infinite weight is first tried as this many times the largest finite one.
constexpr int infinite_weight_factor = 16;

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
  Cut(const Model<V>& model, const PriorArcs<V>& prior)
      : model_(model), prior_(prior), weights_(model.pairwise.front().weights), network_(model, prior) {}

  bool run(Run<V>& run) {
    std::vector<Label> start = std::move(run.result.labels);
    run.summary.moves = "cut";
    may_solve_ = run.begin_round();
    if (!cut_in_any_type(run)) {
      // Even the widest type cut a weight that it had lowered.
      run.result.labels = std::move(start);
      run.summary.rounds = 0;
      return false;
    }
    run.summary.optimal = !was_stopped(run);
    if (was_stopped(run) && !start.empty() && energy(start) <= energy(run.result.labels)) {
      run.result.labels = std::move(start);
    }
    run.report_labels(1);
    return true;
  }

 private:
  bool was_stopped(const Run<V>& run) const {
    return !may_solve_ || run.monitor.stopped() || run.summary.stop == Stop::gap;
  }
  V energy(std::span<const Label> labels) const { return energy_of(model_, labels); }

  bool cut_in_any_type(Run<V>& run) const {
    if constexpr (std::is_floating_point_v<V>) {
      if (suits_floats() && cut_in<float>(run)) return true;
    }
    return try_widths<V>([&]<class C>(C) { return cut_in<C>(run); });
  }

  /// An Energy<float> may still hold numbers beyond a float's range, as a product or in a wider array.
  bool suits_floats() const {
    const double limit = network_.excess_limit(weights_.range().highest);
    return model_.single_precision && limit > 1e-20 && limit < 1e30 && network_.excess_limit(1) < 1e30 &&
           network_.excess_limit(1) > 1e-20;
  }

  /// The weight that stands for all greater ones, if the type had room for any.
  V wanted_ceiling() const {
    const V highest = weights_.range().highest;
    if (!weights_.range().has_infinity) return highest;
    if (std::is_integral_v<V>) return infinity<V>;
    return highest > 0 ? highest * infinite_weight_factor : 1;
  }

  /// Returns whether it has set the labels for good.
  template <class C>
  bool cut_in(Run<V>& run) const {
    const V room = network_.template largest_weight<C>();
    const V ceiling = std::min(wanted_ceiling(), room);
    const bool lowered = weights_.range().has_infinity || weights_.range().highest > ceiling;
    if (room < 1 || (lowered && !few_exceed(weights_, ceiling))) return false;

    run.result.labels = network_.labels(source_side<C>(run, ceiling, lowered));
    if constexpr (std::is_floating_point_v<C>) {
      run.summary.tolerance =
          std::numeric_limits<C>::epsilon() * network_.excess_limit(ceiling) * model_.site_count;
    }
    return !lowered || was_stopped(run) || !cuts_weight_above(ceiling, run.result.labels);
  }

  /// The network is gone before the labels take their memory.
  template <class C>
  NodeSet source_side(Run<V>& run, V ceiling, bool lowered) const {
    const ScopedTimer timer(run.summary.flow_seconds);
    const GridStorage<C> storage = network_.template build<C>(ceiling);
    const auto engine = run.open(storage.view());
    NodeSet side;
    Request request;
    bool offered = false;
    if (run.options.limits.gap_percent || run.options.limits.seconds) {
      request.accept_cut = [&](const NodeSet& early, double slack) {
        offered = true;
        const std::vector<Label> labels = network_.labels(early);
        return !(lowered && cuts_weight_above(ceiling, labels)) && within_gap(run, energy(labels), slack);
      };
    }
    if (may_solve_) {
      run.solve(*engine, storage.view(), request);
      engine->source_side(side);
    }
    if (was_stopped(run) && !offered) follow_excesses(storage.view(), side);
    return side;
  }

  bool cuts_weight_above(V ceiling, std::span<const Label> labels) const {
    bool found = false;
    model_.for_each_edge([&](std::size_t edge, Site p, Site q) {
      if (labels[p] == labels[q] || (labels[p] == 1 ? prior_.forward : prior_.backward) == 0) return;
      found = found || model_.pairwise.front().weight(edge) > ceiling;
    });
    return found;
  }

  const Model<V>& model_;
  PriorArcs<V> prior_;
  const CostArray<V>& weights_;
  GridWriter<V> network_;
  bool may_solve_ = true;
};

template <class V>
class GridCut final : public Method<V> {
 public:
  bool run(Run<V>& run) override {
    return Cut<V>(run.model, PriorArcs<V>::of(run.model.pairwise.front()).value()).run(run);
  }
};

}  // namespace

template <class V>
bool suits_grid_cut(const Model<V>& model) {
  const PairwiseTerm<V>* term = model.plain_grid_term();
  if (term == nullptr || model.label_count != 2 || model.site_count == 0 || term->weights.range().lowest < 0)
    return false;
  const auto prior = PriorArcs<V>::of(*term);
  // An infinite weight cannot be shared out between sites and arcs.
  return prior &&
         (!term->weights.range().has_infinity || (term->prior(0, 0, 0, 0) == 0 && !prior->has_site_costs()));
}

template <class V>
MethodPointer<V> make_grid_cut() {
  return std::make_unique<GridCut<V>>();
}

template bool suits_grid_cut(const Model<std::int64_t>&);
template bool suits_grid_cut(const Model<double>&);
template MethodPointer<std::int64_t> make_grid_cut();
template MethodPointer<double> make_grid_cut();

}  // namespace mrfcut::detail
