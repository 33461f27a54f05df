#pragma once

#include <memory>

#include "run.hpp"

namespace mrfcut::detail {

/// One way to minimise one model. A Minimizer keeps it, with its flows, from run to run.
template <class V>
class Strategy {
 public:
  virtual ~Strategy() = default;

  /// Leaves a valid labelling in run.result.labels, even when it is stopped, and fills in what it knows of
  /// the summary. It sets `optimal` where it has proof, also of an infinite minimum. The driver evaluates the
  /// labels.
  virtual void run(Run<V>& run) = 0;

  /// Whether it can run again after these edits, which the model already holds. If not, the driver chooses
  /// anew.
  virtual bool can_resume(const Model<V>& /*model*/, const Edits& /*edits*/) const { return false; }
};

template <class V>
using StrategyPointer = std::unique_ptr<Strategy<V>>;

/// `live` says that edits and further runs may follow.
template <class V>
StrategyPointer<V> choose_strategy(const Model<V>& model, const Options& options, bool live);

}  // namespace mrfcut::detail
