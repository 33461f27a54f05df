// The method for any model: a descent by moves, which a Minimizer keeps with its flows.
#include "expansion/graph/graph_moves.hpp"

#include "binary/two_labels.hpp"
#include "fusion/fusions.hpp"

namespace mrfcut::detail {
namespace {

/// Probing may take time quadratic in the undecided sites.
constexpr Node most_probed_unasked = 2000;

template <class V>
class GraphMoves final : public Method<V>, MoveSet {
 public:
  explicit GraphMoves(const Schedule& schedule) : schedule_(schedule) {}

  bool can_resume(Structure<V>& structure, const Edits& /*edits*/) const override {
    return structure.has_index();
  }

  bool run(Run<V>& run) override {
    run_ = &run;
    {
      const ScopedTimer timer(run.summary.flow_seconds);
      terms_ = &run.index();
    }
    const Moves moves = run.options.moves;
    const Moves usual = run.model.label_count == 2 ? Moves::fusion : Moves::expansion;
    run.summary.moves = name(moves == Moves::automatic ? usual : moves);
    if (!descent_) {
      descent_ = std::make_unique<Descent<V>>(
          *terms_, run.result.labels.empty() ? terms_->cheapest_labels(run.stop_rule) : run.result.labels,
          terms_->spare_memory());
      descent_->report_progress();
    }
    try {
      descend(run);
    } catch (const Abandoned&) {
      run.result.labels = descent_->labelling().labels();
      throw;
    }
    run.result.labels = descent_->labelling().labels();
    run.cover_rounding();
    return true;
  }

 private:
  bool expansion_round() override {
    descent_->check_feasible();
    return descent_->expansion_round();
  }

  /// Whether every expansion from the present labels is submodular.
  bool expansion_suffices() override {
    const Labelling<V>& labels = descent_->labelling();
    if (!labels.is_feasible()) return false;
    if (terms_->model.has_higher_order()) return !schedule_.is_tiny && descent_->all_exact();
    if (has_only_metrics(terms_->model)) return true;
    StopPoints stop = run_->stop_rule;
    for (const Site site : terms_->all_sites()) {
      stop.pass(terms_->labels_for(site).size() * (1 + terms_->neighbours(site).size()));
      for (const Label label : terms_->labels_for(site)) {
        const Move<V> move{*terms_, labels, {.to = label}};
        if (move.first_unrepresented(site)) return false;
      }
    }
    return true;
  }

  bool swap_round() override {
    descent_->check_feasible();
    return descent_->swap_round();
  }

  bool fusion_round() override { return fusions_->round(); }

  void descend(Run<V>& run) {
    const Policies policies = schedule_.policies;
    run.summary.optimal = !descent_->begin(run, policies, run.edits);
    const bool is_one_move = run.model.label_count == 2 && schedule_.moves != Moves::fusion;
    if (!run.summary.optimal && is_one_move && policies.regular == NonSubmodular::qpbo && run.begin_round())
      solve_by_qpbo(run);
    fusions_ = std::make_unique<Fusions<V>>(run, *descent_, schedule_);
    if (!run.summary.optimal && run.model.site_count > 0) follow_schedule(run, schedule_.moves, *this);
  }

  void solve_by_qpbo(Run<V>& run) {
    const BinaryAnswer answer = qpbo_two_labels(run, *terms_, descent_->labelling().labels(),
                                                {most_probed_unasked, /*improve=*/true, run.options.seed});
    descent_->adopt(answer.labels);
    descent_->report(1);
    run.summary.optimal = answer.proved;
  }

  Schedule schedule_;
  Run<V>* run_ = nullptr;
  const TermIndex<V>* terms_ = nullptr;
  std::unique_ptr<Descent<V>> descent_;
  std::unique_ptr<Fusions<V>> fusions_;
};

}  // namespace

template <class V>
MethodPointer<V> make_graph_moves(const Schedule& schedule) {
  return std::make_unique<GraphMoves<V>>(schedule);
}

template MethodPointer<std::int64_t> make_graph_moves(const Schedule&);
template MethodPointer<double> make_graph_moves(const Schedule&);

}  // namespace mrfcut::detail
