// The method for any model: an exact answer where there is one to be had, and else a descent by moves,
// which a Minimizer keeps with its flows.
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
      terms_ = &run.structure.index();
    }
    const Moves moves = run.options.moves;
    run.summary.moves = name(moves == Moves::automatic ? Moves::expansion : moves);
    BinaryAnswer answer;
    if (has_direct_answer(run) && run.begin_round()) {
      answer = direct_answer(run);
      if (moves == Moves::automatic) run.summary.moves = answer.proved ? "cut" : name(Moves::fusion);
    }
    if (answer.proved) {
      descent_.reset();
      run.result.labels = std::move(answer.labels);
      run.summary.optimal = true;
      run.report_labels(1);
    } else {
      descend(run, answer.labels);
    }
    if constexpr (std::is_floating_point_v<V>) state_tolerance(run);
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
    for (const Site site : terms_->all_sites()) {
      if (site % 1024 == 0 && run_->should_stop()) return true;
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

  bool sites_are_independent() const {
    return terms_->model.label_count == 1 || (terms_->pairs.size() == 0 && !terms_->model.has_higher_order());
  }

  bool has_direct_answer(const Run<V>& run) const {
    return run.options.moves != Moves::fusion && (sites_are_independent() || run.model.label_count == 2);
  }

  BinaryAnswer direct_answer(Run<V>& run) const {
    return sites_are_independent() ? BinaryAnswer{cheapest_labels(), true} : cut_two_labels(run, *terms_);
  }

  std::vector<Label> cheapest_labels() const {
    std::vector<Label> labels;
    for (const Site site : terms_->all_sites()) labels.push_back(terms_->cheapest_label(site));
    return labels;
  }

  /// `candidate`, if there is one, may be better than the start.
  void descend(Run<V>& run, std::span<const Label> candidate) {
    if (!descent_) {
      descent_ = std::make_unique<Descent<V>>(
          *terms_, run.result.labels.empty() ? cheapest_labels() : run.result.labels, terms_->spare_memory());
      descent_->report_progress();
    }
    const Policies policies = schedule_.policies;
    run.summary.optimal = !descent_->begin(run, policies, run.edits);
    if (!run.summary.optimal && !candidate.empty()) {
      descent_->adopt(candidate);
      if (policies.regular == NonSubmodular::qpbo && !run.should_stop()) solve_by_qpbo(run);
    }
    fusions_ = std::make_unique<Fusions<V>>(run, *descent_, schedule_);
    if (!run.summary.optimal && run.model.site_count > 0) follow_schedule(run, schedule_.moves, *this);
    run.result.labels = descent_->labelling().labels();
  }

  void solve_by_qpbo(Run<V>& run) {
    const BinaryAnswer answer = qpbo_two_labels(run, *terms_, descent_->labelling().labels(),
                                                {most_probed_unasked, /*improve=*/true, run.options.seed});
    descent_->adopt(answer.labels);
    descent_->report(1);
    run.summary.optimal = answer.proved;
  }

  static void state_tolerance(Run<V>& run) {
    const double magnitude = magnitude_of(run.model, run.result.labels);
    run.summary.tolerance = std::max(run.summary.tolerance, 2 * relative_tolerance * magnitude);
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
