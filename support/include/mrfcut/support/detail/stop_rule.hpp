// The one way in which any run learns that it must end early.
#pragma once

#include <atomic>
#include <cstddef>
#include <optional>
#include <stop_token>

#include "mrfcut/support/detail/stopwatch.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// Throws InvalidInput unless the limit is absent, or 0 or more. `name` is such as "the time limit".
void check_limit(std::optional<double> limit, const char* name);

/// A time limit that counts from construction, and a token. Any thread may ask it.
class StopRule {
 public:
  /// The seconds that work gets to end well, after a stop.
  static constexpr double usual_grace = 0.1;
  /// A large problem gets no grace, since evaluating its result takes about that long.
  static double grace_for(double numbers) { return numbers < 1 << 22 ? usual_grace : 0; }

  StopRule(std::optional<double> most_seconds, std::stop_token cancel, double grace = usual_grace);

  bool can_stop() const { return most_seconds_ || cancel_.stop_possible(); }
  bool cancelled() const { return cancel_.stop_requested(); }
  bool must_stop() const { return cancelled() || (most_seconds_ && seconds() >= *most_seconds_); }

  /// Whether it has had to stop for longer than its grace, or than a fiftieth of its time limit if that is
  /// more.
  bool is_overdue() const;

  double seconds() const { return watch_.seconds(); }
  /// Empty if there is no time limit.
  std::optional<double> seconds_left() const;

 private:
  std::optional<double> most_seconds_;
  std::stop_token cancel_;
  double grace_;
  Stopwatch watch_;
  mutable std::atomic<double> cancel_seen_at_ = -1;
};

/// What StopPoints throws. It never leaves the library.
struct Abandoned {};

/// Ends work that has nothing to show until it is whole, such as building a network. Each thread needs a copy
/// of its own.
class StopPoints {
 public:
  StopPoints() = default;  ///< Never stops.
  StopPoints(const StopRule& rule)
      : rule_(&rule) {}  // NOLINT(google-explicit-constructor): it is the rule's view

  /// Counts steps of a few nanoseconds each. Now and then it looks at the rule, and throws Abandoned if that
  /// is overdue.
  void pass(std::size_t steps = 1) {
    if ((steps_ += steps) >= steps_between_looks) [[unlikely]]
      look();
  }
  void look();

 private:
  static constexpr std::size_t steps_between_looks = 1 << 14;

  const StopRule* rule_ = nullptr;
  std::size_t steps_ = 0;
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
