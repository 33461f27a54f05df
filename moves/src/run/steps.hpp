// Carrying out a plan, for the driver and for the runs within a run.
#pragma once

#include "plan.hpp"

namespace mrfcut::detail {

/// The method that finished a run, which a Minimizer keeps with its flows.
template <class V>
struct KeptMethod {
  MethodPointer<V> method;
  std::size_t step = 0;  ///< Its place in the plan.
};

/// Runs the start and the methods of a plan. It begins with `kept` if that has a method, and leaves there the
/// one that finished. The first new method may inherit from `earlier`.
template <class V>
void take_steps(const Plan<V>& plan, Run<V>& run, KeptMethod<V>& kept, MethodPointer<V> earlier = nullptr);

/// Calls `work`, and returns false if a stop has abandoned it. The run then has labels all the same.
template <class V>
bool run_to_end(Run<V>& run, const std::function<void()>& work);

/// What the user's moves reach on this energy from these labels, within the limits of `run`, whose summary
/// counts the work. The result has no energy yet.
template <class V>
struct InnerRun {
  Result<V> result;
  Exposure exposure;
};
template <class V>
InnerRun<V> run_within(Run<V>& run, Structure<V>& structure, const std::vector<Label>& labels);

}  // namespace mrfcut::detail
