// Alpha-expansion and alpha-beta swap (Boykov, Veksler and Zabih 2001) on a grid, with a stored flow for each
// label.
//
// Each move takes the smallest set of sites that gains the most, which depends on the labelling alone: flows,
// threads and back ends change the time and never the labels.
//
// Moves must follow each other, but a label's flow can be brought up to date on its own. So other threads
// solve the next few moves on a copy of the labelling. That leaves each move only what has changed since.
#include "expansion/grid/grid_moves.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <mutex>
#include <numeric>
#include <shared_mutex>

#include "expansion/grid/move_solver.hpp"
#include "mrfcut/energy/detail/quick_labels.hpp"
#include "mrfcut/graph/detail/width.hpp"
#include "mrfcut/support/detail/lookahead.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr Site sites_for_threads = 1 << 13;

template <class T>
class GridMoves final : public Method<Sum<T>>, MoveSet {
  using V = Sum<T>;

 public:
  GridMoves(const BoundedTerms<V>& terms, const Options& options, const Schedule& schedule)
      : terms_(terms), part_(terms.part), schedule_(schedule), context_(terms, options) {}

  bool can_resume(Structure<V>& /*structure*/, const Edits& edits) const override {
    if (edits.all_pairs || !edits.pairs.empty() || !state_.is_feasible()) return false;
    return !std::is_same_v<T, float> || !edits.all_sites || terms_.suits_floats();
  }

  void inherit(Method<V>& earlier) override {
    if (auto* same = dynamic_cast<GridMoves*>(&earlier)) state_.inherit_flows(same->state_);
  }

  bool run(Run<V>& run) override {
    run_ = &run;
    run.summary.moves = name(Moves::expansion);
    run.summary.storage = storage_name(GridView<T>(TileLayout(Grid({0})), nullptr));
    run.summary.tolerance = state_.noise() * run.model.site_count;
    if (run.options.resources.reuse && state_.labels_with_flows() < run.model.label_count) {
      run.note(fmt::format(
          "The memory budget holds the flows of only {} of the {} labels. A larger one is faster.",
          state_.labels_with_flows(), run.model.label_count));
    }
    if (state_.time() == 0 && run.should_stop()) {
      if (run.result.labels.empty()) run.result.labels = quick_labels(run.model);
      return true;
    }
    prepare(run);
    if (state_.is_feasible()) follow_schedule(run, schedule_.moves, *this);
    run.summary.optimal = !state_.is_feasible();
    count_work(run);
    const bool misjudged = !run.summary.optimal && terms_.pays_lowered_cost(labels_);
    keep_labels(run);
    run.exposure = Exposure::none;
    if (run.summary.optimal || run.summary.stop != Stop::converged) return true;
    if (misjudged || !patches_fit_) {
      run.note(
          "The faster code for grids could not finish, because the labels pay an infinite or huge cost that "
          "it had capped. Start from labels that avoid such costs, or make them smaller.");
      return false;
    }
    if (!needs_graph_moves(run)) return true;
    run.note(
        "This energy is small and has terms that expansion does not suit, so slower moves on its graph "
        "followed. The moves 'expansion' with non_submodular 'truncate' skip them.");
    return false;
  }

 private:
  struct alignas(64) Worker {
    MoveSolver<T> solver;
    std::optional<HeldLabels<T>> labels = {};  ///< The first worker reads the state's own.
    Options options = {};                      ///< For work ahead: the run's limits, and no callback.
  };

  bool expansion_round() override { return round(/*swaps=*/false); }
  bool swap_round() override { return round(/*swaps=*/true); }

  /// A swap is a part of an expansion, so it gains only where that was truncated. A small energy gets its
  /// swaps from the next method, with QPBO.
  bool expansion_suffices() override { return !has_truncated() || schedule_.is_small; }

  /// It may also have seen a labelling that did not last, as a helper does. The further moves then gain
  /// nothing.
  bool has_truncated() const {
    return std::ranges::any_of(workers_, [](const Worker& worker) { return worker.solver.has_truncated(); });
  }

  bool needs_graph_moves(const Run<V>& run) const {
    if (schedule_.moves != Moves::automatic)
      return has_truncated() && schedule_.policies.regular == NonSubmodular::qpbo;
    return (has_truncated() && schedule_.is_small) || (run.model.has_higher_order() && schedule_.is_tiny);
  }

  void prepare(Run<V>& run) {
    const ScopedTimer timer(run.summary.flow_seconds);
    flows_are_close_ = state_.has_flows() || run.first_flows.values != nullptr;
    std::vector<Label> given = part_.sites_to_places(run.result.labels);
    if (state_.time() > 0 && !run.edits.all_sites && run.result.labels == last_labels_) {
      for (const Site site : run.edits.sites) state_.reload(part_.place_of(site), labels_);
    } else {
      labels_ = std::move(given);
      with_stop_points(run.stop_rule, [&] { state_.start(labels_, std::move(run.first_flows)); });
    }
    if (terms_.rest) context_.rest.emplace(terms_, labels_);
    if (!run.model.label_costs.empty())
      context_.label_costs.emplace(run.model, labels_, [&](Site site) { return part_.place_of(site); });
    if (workers_.empty()) workers_.push_back({MoveSolver<T>(context_)});
    order_ = commonest_first(run, [&](Site site) { return labels_[part_.place_of(site)]; });
    idle_ = 0;
    patches_fit_ = true;
    follows_energy_ = false;
    if (!run.options.callbacks.progress) return;
    energy_ =
        run.result.labels.empty() || !terms_.lowers() ? infinity<V> : energy_of(run.model, run.result.labels);
    update_energy(0);
  }

  std::vector<Label> site_labels() const {
    std::vector<Label> labels = labels_;
    part_.places_to_sites(labels);
    return labels;
  }

  /// The gains of moves track the true energy only once the labels pay no lowered cost. Until then, progress
  /// reports the energy of the start.
  void update_energy(V gain) {
    if (follows_energy_) {
      energy_ -= gain;
    } else if (!terms_.pays_lowered_cost(labels_)) {
      const V energy = energy_of(run_->model, site_labels());
      follows_energy_ = energy <= energy_ && energy != infinity<V>;
      if (follows_energy_) energy_ = energy;
    }
  }

  void keep_labels(Run<V>& run) {
    last_labels_ = site_labels();
    std::vector<Label>& start = run.result.labels;
    if (!terms_.lowers() || start.empty() ||
        energy_of(run.model, last_labels_) <= energy_of(run.model, start))
      start = last_labels_;
  }

  bool round(bool swaps) {
    Run<V>& run = *run_;
    if (std::exchange(context_.swaps, swaps) != swaps) idle_ = 0;
    const int labels = run.model.label_count;
    std::optional<Lookahead> lookahead;
    const int helpers = hire_helpers(run);
    if (helpers > 0)
      lookahead.emplace(labels, helpers,
                        [this](int worker, int turn) { solve_ahead(workers_[worker], order_[turn]); });
    // With few labels and many cores, the helpers leave threads over for the back end.
    const bool works_alone = helpers > 0 && available_threads() <= 2 * helpers + 1;
    for (int turn = 0; turn < labels && idle_ < labels && !run.should_stop(); ++turn) {
      {
        const ScopedTimer timer(run.summary.flow_seconds);
        bool gained = false;
        if (lookahead) lookahead->claim(turn);
        if (works_alone) {
          without_threads([&] { gained = make_move(run, order_[turn]); });
        } else {
          gained = make_move(run, order_[turn]);
        }
        idle_ = gained ? 0 : idle_ + 1;
      }
      run.report((turn + 1.0) / labels, as_double(energy_));
    }
    return idle_ < labels;
  }

  /// Returns how many threads solve moves ahead. That needs stored flows close to the final ones. Otherwise
  /// the work is outdated by its turn, and the threads are better spent in the back end. Each helper's memory
  /// comes out of the budget.
  int hire_helpers(const Run<V>& run) {
    const bool lasts =
        (flows_are_close_ || run.summary.rounds > 1) && state_.labels_with_flows() == run.model.label_count;
    if (!lasts || !state_.caches_all() || !run.solver_is_automatic() || run.options.callbacks.network ||
        part_.places() < sites_for_threads)
      return 0;
    const std::size_t affordable =
        state_.spare_memory() / MoveSolver<T>::bytes(state_.shape(), part_.offsets());
    const auto helpers =
        std::min<std::size_t>(std::min(available_threads(), run.model.label_count) - 1, affordable);
    while (workers_.size() <= helpers)
      workers_.push_back({MoveSolver<T>(context_), HeldLabels<T>(state_.shape(), part_.offsets())});
    return static_cast<int>(helpers);
  }

  void solve_ahead(Worker& worker, Label alpha) {
    LabelRecord& record = context_.record_of(alpha);
    {
      const std::shared_lock lock(changing_labels_);
      if (record.failed_at == state_.time() || run_->stop_rule.must_stop() || !worker.solver.patch(alpha))
        return;
      if (worker.labels) worker.labels->catch_up(state_.held());
    }
    const HeldLabels<T>& held = worker.labels ? *worker.labels : state_.held();
    const MovePlanes<T> move = worker.solver.examine(alpha, held);
    worker.options.limits = {.seconds = run_->stop_rule.seconds_left(),
                             .cancel = run_->options.limits.cancel};
    Summary uncounted;
    uncounted.moves_tried = 1;
    RunControl own_run(worker.options, uncounted);
    const bool fails = worker.solver.cut(own_run, move, /*with_label_costs=*/false).empty();
    if (fails && !context_.label_costs && !own_run.monitor.stopped()) record.failed_at = held.time;
  }

  bool make_move(Run<V>& run, Label alpha) {
    if (context_.record_of(alpha).failed_at == state_.time()) return false;
    const bool gained = try_move(run, alpha);
    if (!gained && !run.monitor.stopped()) context_.record_of(alpha).failed_at = state_.time();
    return gained;
  }

  bool try_move(Run<V>& run, Label alpha) {
    MoveSolver<T>& solver = workers_.front().solver;
    if (!solver.patch(alpha)) return patches_fit_ = false;
    const MovePlanes<T> move = solver.examine(alpha, state_.held());
    const std::span<const Site> sites = solver.cut(run, move, /*with_label_costs=*/true);
    if (!context_.swaps) return accept(run, move, sites);
    return accept_by_label(
        std::vector(sites.begin(), sites.end()), [&](Site site) { return labels_[site]; },
        [&](std::span<const Site> half) { return accept(run, move, half); });
  }

  bool accept(Run<V>& run, const MovePlanes<T>& move, std::span<const Site> sites) {
    if (sites.empty()) return false;
    const auto alpha = static_cast<Label>(move.alpha);
    auto [gain, rounding] = state_.gain(move, sites, labels_);
    if (context_.label_costs) gain += context_.label_costs->gain(sites, alpha, labels_);
    std::unique_lock lock(changing_labels_);
    const std::optional<V> in_rest =
        context_.rest ? context_.rest->improve(sites, alpha, gain - rounding) : std::nullopt;
    if (context_.rest ? !in_rest : gain <= rounding) return false;
    if (context_.label_costs) context_.label_costs->apply(sites, alpha, labels_);
    state_.apply(move, sites, labels_);
    lock.unlock();
    if (run.options.callbacks.progress) update_energy(gain + in_rest.value_or(0));
    ++run.summary.moves_accepted;
    return true;
  }

  void count_work(Run<V>& run) {
    for (Worker& worker : workers_) worker.solver.count_work(run);
    if (run.summary.non_submodular_terms > 0) run.note("Terms that a move cannot represent were truncated.");
  }

  const BoundedTerms<V>& terms_;
  const GridPart<V>& part_;
  Schedule schedule_;
  MoveContext<T> context_;
  ExpansionState<T>& state_ = context_.state;
  std::deque<Worker> workers_;
  std::shared_mutex changing_labels_;
  std::vector<Label> labels_;       ///< For each place.
  std::vector<Label> last_labels_;  ///< For each site, at the end of the last run.
  bool patches_fit_ = true;

  // Of the present run:
  Run<V>* run_ = nullptr;
  std::vector<Label> order_;
  int idle_ = 0;  ///< Moves in a row that gained nothing.
  bool flows_are_close_ = false;
  V energy_ = 0;  ///< Kept only for a progress callback.
  bool follows_energy_ = false;
};

}  // namespace

template <class V>
MethodPointer<V> make_grid_moves(const BoundedTerms<V>& terms, const Options& options,
                                 const Schedule& schedule) {
  if constexpr (std::is_floating_point_v<V>) {
    if (terms.suits_floats()) return std::make_unique<GridMoves<float>>(terms, options, schedule);
  }
  MethodPointer<V> moves;
  with_narrowest<V>(terms.range, [&]<class T>(T) {
    if constexpr (!std::is_same_v<T, std::int64_t>)
      moves = std::make_unique<GridMoves<T>>(terms, options, schedule);
  });
  return moves;
}

template MethodPointer<std::int64_t> make_grid_moves(const BoundedTerms<std::int64_t>&, const Options&,
                                                     const Schedule&);
template MethodPointer<double> make_grid_moves(const BoundedTerms<double>&, const Options&, const Schedule&);

}  // namespace mrfcut::detail
