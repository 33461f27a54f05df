#pragma once

#include "strategy.hpp"

namespace mrfcut::detail {

/// Runs strategies on a model, and completes their results.
template <class V>
class Driver {
 public:
  /// `live` says that edits and further runs may follow.
  Driver(Model<V> first_model, Options options, bool live);

  /// With no strategy given, it resumes the last one or chooses one.
  void run(StrategyPointer<V> chosen = nullptr);
  void set_limits(Options::Limits limits);

  Model<V> model;
  Edits edits;
  Result<V> result;
  std::vector<Site> changed;

 private:
  void run_strategy(StrategyPointer<V> chosen);
  void conclude();

  Options options_;
  bool live_;
  StrategyPointer<V> strategy_;
  std::vector<Label> previous_labels_;
};

}  // namespace mrfcut::detail
