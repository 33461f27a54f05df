// Alpha-expansion and alpha-beta swap (Boykov, Veksler and Zabih 2001) on a grid, with a stored flow for each
// label.
//
// Invariant: outside a label's `unsettled` strips, those that changed after it was `examined`, and those of
// the patch, its stored flow leaves no excess. So a move looks at those strips alone, and most moves of later
// rounds end there. Each move takes the smallest set of sites that gains the most, which depends on the
// labelling alone: flows, threads and back ends change the time and never the labels.
#include "expansion/grid/grid_moves.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <deque>
#include <numeric>

#include "expansion/grid/dense_cut.hpp"
#include "expansion/grid/expansion_state.hpp"
#include "expansion/grid/label_cost_moves.hpp"
#include "expansion/grid/rest_moves.hpp"
#include "expansion/grid/sparse_cut.hpp"
#include "mrfcut/energy/detail/compile/width.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr int labels_for_a_thread = 4;
constexpr Site sites_for_threads = 1 << 13;

/// Common labels make the large changes, which would undo work on the flows of the others.
template <class V>
std::vector<Label> commonest_first(const GridPart<V>& part, const std::vector<Label>& labels) {
  std::vector<Site> sites_with(part.model.label_count);
  for (Site site = 0; site < part.model.site_count; ++site) ++sites_with[labels[part.place_of(site)]];
  std::vector<Label> order(sites_with.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](Label label) { return sites_with[label]; });
  return order;
}

template <class T>
class GridMoves final : public Method<Sum<T>>, MoveSet {
  using V = Sum<T>;

 public:
  GridMoves(const BoundedTerms<V>& terms, const Options& options, const Schedule& schedule)
      : terms_(terms),
        part_(terms.part),
        schedule_(schedule),
        state_(terms, options.resources.memory, options.resources.reuse),
        kernels_(MoveKernels<T>::choose(terms.form)),
        records_(part_.model.label_count) {}

  bool can_resume(Structure<V>& /*structure*/, const Edits& edits) const override {
    return !edits.all_pairs && edits.pairs.empty() && state_.is_feasible();
  }

  void inherit(Method<V>& earlier) override {
    if (auto* same = dynamic_cast<GridMoves*>(&earlier)) state_.inherit_flows(same->state_);
  }

  bool run(Run<V>& run) override {
    run_ = &run;
    run.summary.moves = name(schedule_.moves == Moves::swap ? Moves::swap : Moves::expansion);
    run.summary.storage = storage_name(GridView<T>(TileLayout(Grid({0})), nullptr));
    run.summary.tolerance = state_.noise() * run.model.site_count;
    if (run.options.resources.reuse && state_.labels_with_flows() < run.model.label_count) {
      run.note(fmt::format(
          "The memory budget holds the flows of only {} of the {} labels. A larger one is faster.",
          state_.labels_with_flows(), run.model.label_count));
    }
    if (state_.time() == 0 && !run.result.labels.empty() && run.should_stop()) return true;
    prepare(run);
    if (state_.is_feasible()) follow_schedule(run, schedule_.moves, *this);
    run.summary.optimal = !state_.is_feasible();
    count_work(run);
    const bool misjudged = !run.summary.optimal && terms_.misjudges(labels_);
    keep_labels(run);
    if (run.summary.optimal || run.summary.stop != Stop::converged) return true;
    if (misjudged || !patches_fit_) {
      run.note(
          "The vector code could not finish: it caps infinite and huge costs, and the labels pay one of "
          "those. Start from labels that do not, or make those costs smaller.");
      return false;
    }
    return !needs_graph_moves(run);
  }

 private:
  struct LabelRecord {
    std::int64_t examined = 0;
    std::vector<int> unsettled;
    std::int64_t failed_at = 0;  ///< When the move last gained nothing.
  };

  struct alignas(64) Worker {
    SparseCut<T> cut;
    std::vector<int> strips = {};
    Patch<T> patch = {};
    bool patch_fits = true;
    std::int64_t truncated = 0;
  };

  bool expansion_round() override { return round(/*swaps=*/false); }
  bool swap_round() override { return round(/*swaps=*/true); }

  /// A swap is a part of an expansion, so it gains only where that was truncated. A small energy gets its
  /// swaps from the next method, with QPBO.
  bool expansion_suffices() override { return !has_truncated() || schedule_.is_small; }

  bool has_truncated() const {
    return truncated_earlier_ ||
           std::ranges::any_of(workers_, [](const Worker& worker) { return worker.truncated > 0; });
  }

  bool needs_graph_moves(const Run<V>& run) const {
    if (schedule_.moves != Moves::automatic)
      return has_truncated() && schedule_.policies.regular == NonSubmodular::qpbo;
    return (has_truncated() && schedule_.is_small) || (run.model.has_higher_order() && schedule_.is_tiny);
  }

  void prepare(Run<V>& run) {
    const ScopedTimer timer(run.summary.flow_seconds);
    flows_are_close_ = state_.has_flows() || run.first_flows.values != nullptr;
    std::vector<Label> given = part_.at_places(run.result.labels);
    if (state_.time() > 0 && !run.edits.all_sites && run.result.labels == last_labels_) {
      for (const Site site : run.edits.sites) state_.reload(part_.place_of(site), labels_);
    } else {
      labels_ = std::move(given);
      state_.start(labels_, std::move(run.first_flows));
    }
    if (terms_.rest) rest_.emplace(terms_, labels_);
    if (!run.model.label_costs.empty()) label_costs_.emplace(part_, labels_);
    if (workers_.empty()) add_worker();
    order_ = commonest_first(part_, labels_);
    idle_ = 0;
    follows_energy_ = false;
    if (!run.options.callbacks.progress) return;
    energy_ =
        run.result.labels.empty() || !terms_.lowers() ? infinity<V> : energy_of(run.model, run.result.labels);
    update_energy(0);
  }

  void add_worker() { workers_.push_back({SparseCut<T>(state_.shape(), part_.steps, kernels_)}); }

  std::vector<Label> site_labels() const {
    std::vector<Label> labels = labels_;
    part_.keep_sites(labels);
    return labels;
  }

  /// Gains tell the true energy only once the labels pay no lowered cost. Until then the start's is reported.
  void update_energy(V gain) {
    if (follows_energy_) {
      energy_ -= gain;
    } else if (!terms_.misjudges(labels_)) {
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
    if (std::exchange(swaps_, swaps) != swaps) idle_ = 0;
    const int labels = run.model.label_count;
    const int batch = labels_for_a_thread * available_threads();
    for (int turn = 0; turn < labels && idle_ < labels && !run.should_stop(); ++turn) {
      if (turn % batch == 0 && (flows_are_close_ || run.summary.rounds > 1)) {
        settle_on_threads(run,
                          std::span(order_).subspan(turn, std::min({batch, labels - turn, labels - idle_})));
      }
      idle_ = make_move(run, order_[turn]) ? 0 : idle_ + 1;
      run.report((turn + 1.0) / labels, as_double(energy_));
    }
    return idle_ < labels;
  }

  /// Swaps that follow expansions start from their flows, and leave those as they are.
  bool keeps_flow(Label alpha) const {
    return alpha < state_.labels_with_flows() && swaps_ == (schedule_.moves == Moves::swap);
  }

  /// Leaves in worker.strips those that hold excess in this move, and the patch in worker.patch.
  MovePlanes<T> examine(Worker& worker, Label alpha) {
    MovePlanes<T> move = state_.move_to(alpha, labels_);
    move.isolates = swaps_;
    LabelRecord unkept;
    LabelRecord& record = keeps_flow(alpha) ? records_[alpha] : unkept;
    std::vector<int>& strips = worker.strips;
    strips.clear();
    state_.strips_changed_since(record.examined, strips);
    const auto changed = std::ssize(strips);
    strips.insert(strips.end(), record.unsettled.begin(), record.unsettled.end());
    std::inplace_merge(strips.begin(), strips.begin() + changed, strips.end());
    strips.erase(std::unique(strips.begin(), strips.end()), strips.end());
    worker.truncated += kernels_.keep_strips_with_excess(move, strips);
    record.examined = state_.time();
    record.unsettled = strips;

    worker.patch.clear();
    if (rest_) {
      const auto patched = rest_->patch(alpha, swaps_, state_.unit(), worker.patch);
      worker.truncated += patched.truncated;
      worker.patch_fits = patched.fits;
    }
    return move;
  }

  /// Returns whether the search came to its end.
  bool search(Worker& worker, const MovePlanes<T>& move) {
    // Beyond this, a pass of the vector back end over the whole grid is quicker.
    const std::int64_t budget = state_.shape().sites / 4 + 1000;
    const bool done = worker.cut.solve(move, worker.strips, worker.patch, budget);
    const auto alpha = static_cast<Label>(move.alpha);
    if (keeps_flow(alpha)) {
      worker.cut.network().store_flows();
      records_[alpha].unsettled = worker.strips = worker.cut.strips_with_excess();
    }
    return done;
  }

  bool searches_sparsely(const Run<V>& run, Label alpha) const {
    return alpha < state_.labels_with_flows() && run.solver_is_automatic() && !run.options.callbacks.network;
  }

  /// Moves must follow each other, but each label's flow can be brought up to date on its own. That leaves
  /// the moves only what the earlier ones of the batch change.
  void settle_on_threads(Run<V>& run, std::span<const Label> batch) {
    const std::size_t affordable =
        1 + state_.spare_memory() / SparseCut<T>::bytes(state_.shape(), part_.offsets());
    const auto threads = static_cast<int>(
        std::min<std::size_t>({batch.size(), affordable, static_cast<std::size_t>(available_threads())}));
    if (threads == 1 || !state_.caches_all() || part_.places() < sites_for_threads) return;
    const ScopedTimer timer(run.summary.flow_seconds);
    while (std::ssize(workers_) < threads) add_worker();
    std::atomic<std::size_t> next = 0;
    parallel_for(0, threads, 1, [&](std::int64_t index, std::int64_t) {
      Worker& worker = workers_[index];
      for (std::size_t turn = next++; turn < batch.size() && !run.stop_rule.must_stop(); turn = next++) {
        if (!keeps_flow(batch[turn]) || !searches_sparsely(run, batch[turn])) continue;
        const MovePlanes<T> move = examine(worker, batch[turn]);
        if (!worker.strips.empty() && worker.patch_fits) search(worker, move);
      }
    });
  }

  /// The sites that switch.
  std::span<const Site> cut(Run<V>& run, const MovePlanes<T>& move) {
    Worker& worker = workers_.front();
    const auto alpha = static_cast<Label>(move.alpha);
    std::vector<int> waiting = label_costs_ ? label_costs_->sparable(alpha) : std::vector<int>();
    if (worker.strips.empty() && worker.patch.empty() && waiting.empty() && run.summary.moves_tried > 0) {
      run.monitor.count("moves skipped", 1);
      return {};
    }
    ++run.summary.moves_tried;
    const auto grows_patch = [&](const auto& excess) {
      return label_costs_ && label_costs_->patch_unabsorbed(waiting, state_.unit(), excess, worker.patch);
    };
    while (searches_sparsely(run, alpha) && search(worker, move)) {
      run.count_cuts("bk");
      MoveNetwork<T>& network = worker.cut.network();
      const auto excess = [&](Site site) {
        network.load(strip_of(site));
        return network.excess(site);
      };
      if (!grows_patch(excess)) return worker.cut.source_side();
    }
    if (!dense_) dense_ = std::make_unique<DenseCut<T>>(part_.grid, state_.shape(), kernels_);
    // Whatever becomes of the cut, excess may be left anywhere.
    if (keeps_flow(alpha)) records_[alpha].examined = 0;
    do {
      if (!dense_->solve(run, move, worker.patch, worker.cut.network().planes(), keeps_flow(alpha)))
        return {};
    } while (grows_patch([&](Site site) { return dense_->excess(site); }));
    return dense_->source_side();
  }

  bool make_move(Run<V>& run, Label alpha) {
    const bool is_recorded = keeps_flow(alpha);
    if (is_recorded && records_[alpha].failed_at == state_.time()) return false;
    const bool gained = try_move(run, alpha);
    if (is_recorded && !gained && !run.monitor.stopped()) records_[alpha].failed_at = state_.time();
    return gained;
  }

  bool try_move(Run<V>& run, Label alpha) {
    const ScopedTimer timer(run.summary.flow_seconds);
    const MovePlanes<T> move = examine(workers_.front(), alpha);
    patches_fit_ = patches_fit_ && workers_.front().patch_fits;
    const std::span<const Site> sites =
        workers_.front().patch_fits ? cut(run, move) : std::span<const Site>();
    if (!swaps_) return accept(run, move, sites);
    // Each label's half of a swap was found with all others fixed, so each is weighed on its own.
    std::vector<std::pair<Label, Site>> by_label;
    for (const Site site : sites) by_label.emplace_back(labels_[site], site);
    std::ranges::sort(by_label);
    bool accepted = false;
    std::vector<Site> half;
    for (std::size_t index = 0; index < by_label.size(); ++index) {
      half.push_back(by_label[index].second);
      if (index + 1 < by_label.size() && by_label[index + 1].first == by_label[index].first) continue;
      accepted |= accept(run, move, half);
      half.clear();
    }
    return accepted;
  }

  bool accept(Run<V>& run, const MovePlanes<T>& move, std::span<const Site> sites) {
    if (sites.empty()) return false;
    const auto alpha = static_cast<Label>(move.alpha);
    auto [gain, rounding] = state_.gain(move, sites, labels_);
    if (label_costs_) gain += label_costs_->gain(sites, alpha, labels_);
    const std::optional<V> in_rest = rest_ ? rest_->improve(sites, alpha, gain - rounding) : std::nullopt;
    if (rest_ ? !in_rest : gain <= rounding) return false;
    if (label_costs_) label_costs_->apply(sites, alpha, labels_);
    state_.apply(move, sites, labels_);
    if (run.options.callbacks.progress) update_energy(gain + in_rest.value_or(0));
    ++run.summary.moves_accepted;
    return true;
  }

  void count_work(Run<V>& run) {
    truncated_earlier_ = has_truncated();
    for (Worker& worker : workers_) {
      run.summary.non_submodular_terms += std::exchange(worker.truncated, 0);
      if (worker.cut.nodes_touched == 0) continue;
      run.monitor.count("paths", std::exchange(worker.cut.paths, 0));
      run.monitor.count("nodes touched", std::exchange(worker.cut.nodes_touched, 0));
    }
    if (run.summary.non_submodular_terms > 0) run.note("Terms that a move cannot represent were truncated.");
  }

  const BoundedTerms<V>& terms_;
  const GridPart<V>& part_;
  Schedule schedule_;
  ExpansionState<T> state_;
  MoveKernels<T> kernels_;
  std::vector<LabelRecord> records_;
  std::deque<Worker> workers_;
  std::unique_ptr<DenseCut<T>> dense_;
  std::vector<Label> labels_;       ///< For each place.
  std::vector<Label> last_labels_;  ///< For each site, at the end of the last run.
  bool truncated_earlier_ = false;
  bool patches_fit_ = true;

  // Of the present run:
  Run<V>* run_ = nullptr;
  std::optional<RestMoves<V>> rest_;
  std::optional<LabelCostMoves<V>> label_costs_;
  std::vector<Label> order_;
  bool swaps_ = false;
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
