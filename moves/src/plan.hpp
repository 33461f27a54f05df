#pragma once

#include <functional>
#include <string>
#include <vector>

#include "run/method.hpp"

namespace mrfcut::detail {

template <class V>
struct Step {
  const char* name;  ///< For Summary::method.
  /// Null if a closer look shows that the method does not suit the energy.
  std::function<MethodPointer<V>(Run<V>&)> make;
  bool needs_start = false;  ///< The warm start runs before the first such step.
};

/// A start, then methods in turn until one finishes, then a bound.
template <class V>
struct Plan {
  enum class Start { none, labels, labels_and_flows };

  Start warm_start = Start::none;
  bool starts_on_lists = false;  ///< And not on the grid.
  std::vector<Step<V>> steps;
  bool bound = false;
  /// Why a faster or an exact method was passed over, and what would bring it back, as sentences.
  std::vector<std::string> reasons;
};

/// Where a run stands in the life of a Minimizer.
struct History {
  bool live = false;  ///< Edits and further runs may follow.
  int runs = 0;       ///< Before this one.
};

template <class V>
Plan<V> make_plan(const Run<V>& run, History history);

/// Whether a Minimizer should plan anew after the run's edits, though its method could resume.
template <class V>
bool prefers_fresh_cut(const Run<V>& run);

}  // namespace mrfcut::detail
