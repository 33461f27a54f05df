#pragma once

#include "custom/single_moves.hpp"
#include "run/steps.hpp"

namespace mrfcut::detail {

/// Carries out plans on a model, and completes their results.
template <class V>
class Driver {
 public:
  /// The model must outlive the driver. `live` says that edits and further runs may follow.
  Driver(const Model<V>& model, Options options, bool live);

  /// With no plan given, it resumes the last one or makes one.
  void run(std::optional<Plan<V>> chosen = std::nullopt);
  /// A run that is just this move. `name` is for the summary.
  void run_move(Moves name, SingleMove<V> move);
  /// Drops all that was known of the model, which has gained or lost a term. The labels stay.
  void forget_model();
  void set_limits(Options::Limits limits);

  Edits edits;
  Result<V> result;
  std::vector<Site> changed;
  bool met_huge_costs = false;  ///< They may have misled the plan's own steps in the last run.

 private:
  void run_plan(std::optional<Plan<V>> chosen);
  void take_steps_of(std::optional<Plan<V>> chosen, Run<V>& run);
  void evaluate(Run<V>& run);
  void list_changes(Run<V>& run);
  void conclude();
  /// The labels that the run began with, if any.
  const std::vector<Label>& held_labels() const {
    return previous_labels_.empty() ? start_ : previous_labels_;
  }

  std::optional<Model<V>> copy_;  // A callback may change the caller's energy.
  const Model<V>& model_;
  Options options_;
  History history_;
  std::optional<Structure<V>> structure_;
  Plan<V> plan_;
  KeptMethod<V> kept_;
  SingleMove<V> move_;        // The latest.
  bool keeps_moves_ = false;  // The kept method is from a plan that was given, as that of single moves is.
  std::vector<Label> start_;
  std::vector<Label> previous_labels_;
};

}  // namespace mrfcut::detail
