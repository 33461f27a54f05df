#pragma once

#include "plan.hpp"

namespace mrfcut::detail {

/// Carries out plans on a model, and completes their results.
template <class V>
class Driver {
 public:
  /// The model must outlive the driver. `live` says that edits and further runs may follow.
  Driver(const Model<V>& model, Options options, bool live);

  /// With no plan given, it resumes the last one or makes one.
  void run(std::optional<Plan<V>> chosen = std::nullopt);
  void set_limits(Options::Limits limits);

  Edits edits;
  Result<V> result;
  std::vector<Site> changed;

 private:
  void run_plan(std::optional<Plan<V>> chosen);
  void conclude();

  std::optional<Model<V>> copy_;  // A callback may change the caller's energy.
  const Model<V>& model_;
  Options options_;
  History history_;
  std::optional<Structure<V>> structure_;
  Plan<V> plan_;
  MethodPointer<V> first_method_;  // Kept, with its flows, from run to run.
  std::vector<Label> previous_labels_;
};

/// A model that its user may edit between runs.
template <class V>
struct LiveModel {
  LiveModel(const Model<V>& first, Options options) : model(first), driver(model, std::move(options), true) {}

  Model<V> model;
  Driver<V> driver;
};

}  // namespace mrfcut::detail
