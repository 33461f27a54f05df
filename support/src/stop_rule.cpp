#include "mrfcut/support/detail/stop_rule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {

void check_limit(std::optional<double> limit, const char* name) {
  if (limit && !(*limit >= 0)) throw InvalidInput(fmt::format("{} must be 0 or more, not {}", name, *limit));
}

StopRule::StopRule(std::optional<double> most_seconds, std::stop_token cancel, double grace)
    : most_seconds_(most_seconds), cancel_(std::move(cancel)), grace_(grace) {
  check_limit(most_seconds, "the time limit");
}

bool StopRule::is_overdue() const {
  constexpr double share_of_the_limit = 0.02;
  if (most_seconds_ && seconds() >= *most_seconds_ + std::max(grace_, share_of_the_limit * *most_seconds_))
    return true;
  if (!cancelled()) return false;
  if (cancel_seen_at_ < 0) cancel_seen_at_ = seconds();
  return seconds() >= cancel_seen_at_ + grace_;
}

void StopPoints::look() {
  steps_ = 0;
  if (rule_ != nullptr && rule_->is_overdue()) throw Abandoned();
}

std::optional<double> StopRule::seconds_left() const {
  if (!most_seconds_) return std::nullopt;
  return std::max(*most_seconds_ - seconds(), 0.0);
}

}  // namespace mrfcut::detail
