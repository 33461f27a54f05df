#pragma once

#include "mrfcut/solvers/solver.hpp"

namespace mrfcut::detail {

/// Asks the monitor whether to stop, on one call in many: cheap enough for an inner loop.
class StopCheck {
 public:
  explicit StopCheck(Monitor& monitor) : monitor_(&monitor) {}

  bool operator()() { return ++calls_ % calls_between_polls == 0 && monitor_->should_stop(); }

 private:
  static constexpr unsigned calls_between_polls = 64;  // A call may stand for the scan of a hub.

  Monitor* monitor_;
  unsigned calls_ = 0;
};

}  // namespace mrfcut::detail
