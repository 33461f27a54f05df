// Alpha-expansion (Boykov, Veksler and Zabih 2001) on a grid, with a stored flow for each label.
//
// Invariant: outside a label's `unsettled` strips, and those that changed after it was `examined`, its stored
// flow leaves no excess. So a move looks at those strips alone, and most moves of later rounds end there.
// Each move takes the smallest set of sites that gains the most, which depends on the labelling alone: flows,
// threads and back ends change the time and never the labels.
#include "expansion/grid/grid_moves.hpp"

#include <algorithm>
#include <atomic>
#include <deque>
#include <numeric>

#include "expansion/grid/dense_cut.hpp"
#include "expansion/grid/expansion_state.hpp"
#include "expansion/grid/sparse_cut.hpp"
#include "expansion/schedule.hpp"
#include "mrfcut/energy/detail/compile/width.hpp"
#include "mrfcut/support/detail/parallel.hpp"

namespace mrfcut::detail {
namespace {

constexpr int labels_for_a_thread = 4;
constexpr Site sites_for_threads = 1 << 13;

/// Common labels make the large changes, which would undo work on the flows of the others.
std::vector<Label> commonest_first(const std::vector<Label>& labels, Label label_count) {
  std::vector<Site> sites_with(label_count);
  for (const Label label : labels) ++sites_with[label];
  std::vector<Label> order(label_count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](Label label) { return sites_with[label]; });
  return order;
}

template <class T>
class GridMoves final : public Method<Sum<T>>, MoveSet {
  using V = Sum<T>;

 public:
  GridMoves(const GridPart<V>& grid, const Options& options)
      : grid_(grid),
        state_(grid_, options.resources.memory, options.resources.reuse),
        kernels_(MoveKernels<T>::choose(grid.term().kind == PriorKind::table)),
        records_(grid.model().label_count) {}

  bool can_resume(Structure<V>& structure, const Edits& edits) const override {
    return !edits.all_pairs && structure.model.plain_grid_term() != nullptr && state_.is_feasible();
  }

  bool run(Run<V>& run) override {
    run_ = &run;
    run.summary.moves = name(Moves::expansion);
    run.summary.storage = storage_name(GridView<T>(TileLayout(Grid({0})), nullptr));
    run.summary.tolerance = static_cast<double>(state_.noise()) * run.model.site_count;
    if (run.options.resources.reuse && !state_.stores_flows()) {
      run.note("Flows do not fit in the memory budget, so they are not reused. A larger budget is faster.");
    }
    if (!run.result.labels.empty() && run.should_stop()) return true;
    flows_are_close_ = state_.time() > 0 || run.first_flows.values != nullptr;
    prepare(run);
    if (!state_.is_feasible()) return run.summary.optimal = true;
    if (run.options.callbacks.progress) energy_ = energy_of(run.model, run.result.labels);
    order_ = commonest_first(run.result.labels, run.model.label_count);
    idle_ = 0;
    follow_schedule(run, Moves::expansion, *this);
    count_work(run);
    return true;
  }

 private:
  bool expansion_round() override {
    Run<V>& run = *run_;
    const int labels = run.model.label_count;
    const int batch = labels_for_a_thread * available_threads();
    for (int turn = 0; turn < labels && idle_ < labels && !run.should_stop(); ++turn) {
      if (turn % batch == 0 && (flows_are_close_ || run.summary.rounds > 1)) {
        settle_on_threads(run,
                          std::span(order_).subspan(turn, std::min({batch, labels - turn, labels - idle_})));
      }
      idle_ = expand(run, order_[turn]) ? 0 : idle_ + 1;
      run.report((turn + 1.0) / labels, static_cast<double>(energy_));
    }
    return idle_ < labels;
  }
  bool expansion_suffices() override { return true; }
  bool swap_round() override { return false; }

  struct LabelRecord {
    std::int64_t examined = 0;
    std::vector<int> unsettled;
  };

  struct alignas(64) Worker {
    SparseCut<T> cut;
    std::vector<int> strips = {};
    std::int64_t truncated = 0;
  };

  void prepare(Run<V>& run) {
    const ScopedTimer timer(run.summary.flow_seconds);
    std::vector<Label>& labels = run.result.labels;
    const bool resumed = state_.time() > 0;
    if (resumed && !run.edits.all_sites && labels == last_labels_) {
      for (const Site site : run.edits.sites) state_.reload(site, labels);
    } else {
      state_.start(labels, std::move(run.first_flows));
    }
    if (workers_.empty()) add_worker();
  }

  void add_worker() { workers_.push_back({SparseCut<T>(state_.shape(), grid_.steps(), kernels_)}); }

  /// Leaves in worker.strips those that hold excess in this move.
  void find_excess(Worker& worker, const MovePlanes<T>& move, LabelRecord& record) const {
    std::vector<int>& strips = worker.strips;
    strips.clear();
    state_.strips_changed_since(state_.stores_flows() ? record.examined : 0, strips);
    const auto changed = std::ssize(strips);
    strips.insert(strips.end(), record.unsettled.begin(), record.unsettled.end());
    std::inplace_merge(strips.begin(), strips.begin() + changed, strips.end());
    strips.erase(std::unique(strips.begin(), strips.end()), strips.end());
    worker.truncated += kernels_.keep_strips_with_excess(move, strips);
    record = {state_.time(), strips};
  }

  /// Returns whether the search came to its end.
  bool search(Worker& worker, const MovePlanes<T>& move, LabelRecord& record) const {
    // Beyond this, a pass of the vector back end over the whole grid is quicker.
    const std::int64_t budget = state_.shape().sites / 4 + 1000;
    const bool done = worker.cut.solve(move, worker.strips, budget);
    record.unsettled = worker.cut.strips_with_excess();
    return done;
  }

  bool searches_sparsely(const Run<V>& run) const {
    return state_.stores_flows() && run.solver_is_automatic() && !run.options.callbacks.network;
  }

  /// Moves must follow each other, but each label's flow can be brought up to date on its own. That leaves
  /// the moves only what the earlier ones of the batch change.
  void settle_on_threads(Run<V>& run, std::span<const Label> batch) {
    const int threads = std::min<int>(available_threads(), batch.size());
    if (threads == 1 || !searches_sparsely(run) || run.model.site_count < sites_for_threads) return;
    const ScopedTimer timer(run.summary.flow_seconds);
    while (std::ssize(workers_) < threads) add_worker();
    std::atomic<std::size_t> next = 0;
    parallel_for(0, threads, 1, [&](std::int64_t index, std::int64_t) {
      Worker& worker = workers_[index];
      for (std::size_t turn = next++; turn < batch.size() && !run.stop_rule.must_stop(); turn = next++) {
        const MovePlanes<T> move = state_.move_to(batch[turn]);
        find_excess(worker, move, records_[batch[turn]]);
        if (!worker.strips.empty()) search(worker, move, records_[batch[turn]]);
      }
    });
  }

  /// The sites that switch.
  std::span<const Site> cut(Run<V>& run, const MovePlanes<T>& move, LabelRecord& record) {
    Worker& worker = workers_.front();
    find_excess(worker, move, record);
    if (worker.strips.empty() && run.summary.moves_tried > 0) {
      run.monitor.count("moves skipped", 1);
      return {};
    }
    ++run.summary.moves_tried;
    if (searches_sparsely(run) && search(worker, move, record)) {
      run.count_cuts("bk");
      return worker.cut.source_side();
    }
    if (!dense_) dense_ = std::make_unique<DenseCut<T>>(run, grid_.grid(), state_.shape(), kernels_);
    // Whatever becomes of the cut, excess may be left anywhere.
    record.examined = 0;
    if (!dense_->solve(run, move, worker.cut.network().planes(), state_.stores_flows())) return {};
    return dense_->source_side();
  }

  bool expand(Run<V>& run, Label alpha) {
    const ScopedTimer timer(run.summary.flow_seconds);
    const MovePlanes<T> move = state_.move_to(alpha);
    const std::span<const Site> sites = cut(run, move, records_[alpha]);
    const V gain = state_.gain(move, sites, run.result.labels);
    if (gain <= state_.noise() * static_cast<V>(sites.size())) return false;
    state_.apply(move, sites, run.result.labels);
    energy_ -= gain;
    ++run.summary.moves_accepted;
    return true;
  }

  void count_work(Run<V>& run) {
    for (Worker& worker : workers_) {
      run.summary.non_submodular_terms += std::exchange(worker.truncated, 0);
      if (worker.cut.nodes_touched == 0) continue;
      run.monitor.count("paths", std::exchange(worker.cut.paths, 0));
      run.monitor.count("nodes touched", std::exchange(worker.cut.nodes_touched, 0));
    }
    if (run.summary.non_submodular_terms > 0) run.note("Terms that a move cannot represent were truncated.");
    last_labels_ = run.result.labels;
  }

  GridPart<V> grid_;
  ExpansionState<T> state_;
  MoveKernels<T> kernels_;
  std::vector<LabelRecord> records_;
  std::deque<Worker> workers_;
  std::unique_ptr<DenseCut<T>> dense_;
  std::vector<Label> last_labels_;
  Run<V>* run_ = nullptr;
  std::vector<Label> order_;
  int idle_ = 0;  ///< Moves in a row that gained nothing.
  bool flows_are_close_ = false;
  V energy_ = 0;  ///< Kept only for a progress callback.
};

}  // namespace

template <class V>
bool fits_grid_moves(const GridPart<V>& grid) {
  return std::is_floating_point_v<V> || holds_range<std::int32_t>(expansion_range(grid));
}

template <class V>
MethodPointer<V> make_grid_moves(const GridPart<V>& grid, const Options& options) {
  MethodPointer<V> moves;
  with_narrowest<V>(expansion_range(grid), [&]<class T>(T) {
    if constexpr (!std::is_same_v<T, std::int64_t>) moves = std::make_unique<GridMoves<T>>(grid, options);
  });
  return moves;
}

template bool fits_grid_moves(const GridPart<std::int64_t>&);
template bool fits_grid_moves(const GridPart<double>&);
template MethodPointer<std::int64_t> make_grid_moves(const GridPart<std::int64_t>&, const Options&);
template MethodPointer<double> make_grid_moves(const GridPart<double>&, const Options&);

}  // namespace mrfcut::detail
