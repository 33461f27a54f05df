#pragma once

#include <memory>

#include "run/run.hpp"

namespace mrfcut::detail {

/// One step of a plan. Methods do not call each other: one that cannot finish says so, and the plan's next
/// one goes on from its labels.
template <class V>
class Method {
 public:
  virtual ~Method() = default;

  /// Leaves a valid labelling in run.result.labels, even when it is stopped, and fills in what it knows of
  /// the summary. It sets `optimal` where it has proof, also of an infinite minimum. The driver evaluates the
  /// labels. Returns false if the next method should have its turn.
  virtual bool run(Run<V>& run) = 0;

  /// Whether it can run again after these edits, which the structure has followed. If not, the driver plans
  /// anew.
  virtual bool can_resume(Structure<V>& /*structure*/, const Edits& /*edits*/) const { return false; }
  /// Takes what it can use, such as flows, from the method of the last plan, which cannot run any more.
  virtual void inherit(Method& /*earlier*/) {}
};

template <class V>
using MethodPointer = std::unique_ptr<Method<V>>;

}  // namespace mrfcut::detail
