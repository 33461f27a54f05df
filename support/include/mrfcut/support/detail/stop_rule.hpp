// The one way in which any run learns that it must end early.
#pragma once

#include <optional>
#include <stop_token>

#include "mrfcut/support/detail/stopwatch.hpp"

namespace mrfcut::detail {

/// Throws InvalidInput unless the limit is absent, or 0 or more. `name` is such as "the time limit".
void check_limit(std::optional<double> limit, const char* name);

/// A time limit that counts from construction, and a token. Any thread may ask it.
class StopRule {
 public:
  StopRule(std::optional<double> most_seconds, std::stop_token cancel);

  bool cancelled() const { return cancel_.stop_requested(); }
  bool must_stop() const { return cancelled() || (most_seconds_ && seconds() >= *most_seconds_); }

  double seconds() const { return watch_.seconds(); }
  /// Empty if there is no time limit.
  std::optional<double> seconds_left() const;

 private:
  std::optional<double> most_seconds_;
  std::stop_token cancel_;
  Stopwatch watch_;
};

}  // namespace mrfcut::detail
