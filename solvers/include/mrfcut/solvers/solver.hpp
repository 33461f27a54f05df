#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <utility>
#include <variant>

#include "mrfcut/graph/residual_graph.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

/// Named amounts of work, such as "paths" or "pushes".
using Counters = std::map<std::string, std::int64_t>;

/// A solver's link to the run that it serves.
class Monitor {
 public:
  Monitor() = default;
  explicit Monitor(std::function<bool()> should_stop) : should_stop_(std::move(should_stop)) {}

  /// Adds to a counter of the run's summary.
  void count(const std::string& name, std::int64_t amount) { counters_[name] += amount; }
  const Counters& counters() const { return counters_; }

  /// Whether the run is cancelled or out of time. A solver that sees this may return early. Ask now and then.
  bool should_stop() { return stopped_ = stopped_ || (should_stop_ && should_stop_()); }
  /// Whether should_stop() has said yes.
  bool stopped() const { return stopped_; }

 private:
  std::function<bool()> should_stop_;
  Counters counters_;
  bool stopped_ = false;
};

using AnyResidualGraph = std::variant<ResidualGraph<std::int64_t>, ResidualGraph<double>>;

/// A max-flow algorithm.
class Solver {
 public:
  virtual ~Solver() = default;

  /// Pushes flow until no path of positive residuals leads from an excess to a deficit. The graph may already
  /// carry any flow. Several threads may call this at once, each with a graph of its own.
  virtual void solve(AnyResidualGraph graph, Monitor& monitor) const = 0;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
