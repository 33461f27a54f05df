#include "general/general.hpp"

#include <fmt/core.h>

#include "general/descent.hpp"
#include "grid/warm_start.hpp"
#include "mrfcut/graph/errors.hpp"

namespace mrfcut::detail {
namespace {

template <class V>
class GeneralMoves final : public Strategy<V> {
 public:
  void run(Run<V>& run) override {
    if (terms_) {
      terms_->follow(run.edits);
    } else {
      terms_.emplace(run.model, run.options.resources.memory);
    }
    const bool swaps = run.options.moves == Moves::swap;
    const bool refuses = run.options.non_submodular == NonSubmodular::refuse;
    const NonSubmodular policy = refuses ? NonSubmodular::refuse : NonSubmodular::truncate;
    std::vector<Label>& labels = run.result.labels;
    if (run.model.label_count <= 2 && run.begin_round()) {
      std::vector<Label> lowest;
      for (const Site site : terms_->all_sites()) {
        lowest.push_back(terms_->allows(site, 0) ? 0 : run.model.labels_at(site) - 1);
      }
      Descent<V> cut(*terms_, std::move(lowest), 0);
      if (cut.begin(run, policy) && run.model.label_count == 2) {
        if (!cut.check_feasible()) cut.expand(1);
        if (cut.check_feasible()) cut.expand(1);
      }
      if (cut.all_exact()) {
        labels = cut.labelling().labels();
        run.summary.moves = "cut";
        run.summary.optimal = true;
        return;
      }
    }
    if (labels.empty()) labels = warm_start_labels(run);
    if (labels.empty()) {
      for (const Site site : terms_->all_sites()) labels.push_back(terms_->cheapest_label(site));
    }
    run.summary.moves = swaps ? "swap" : "expansion";
    Descent<V> descent(*terms_, labels, terms_->spare_memory());
    descent.report_progress();
    run.summary.optimal = !descent.begin(run, policy);
    const auto round = [&] { return swaps ? descent.swap_round() : descent.expansion_round(); };
    while (!run.summary.optimal && !descent.check_feasible() && round()) {
    }
    while (descent.check_feasible() && run.begin_round() && round()) {
    }
    labels = descent.labelling().labels();
  }

 private:
  std::optional<Terms<V>> terms_;
};

}  // namespace

template <class V>
StrategyPointer<V> make_general_moves(const Options& options) {
  if (options.moves == Moves::layered || options.moves == Moves::jump) {
    throw Unsupported(fmt::format("the moves '{}' do not take this energy", name(options.moves)));
  }
  return std::make_unique<GeneralMoves<V>>();
}

template StrategyPointer<std::int64_t> make_general_moves(const Options&);
template StrategyPointer<double> make_general_moves(const Options&);

}  // namespace mrfcut::detail
