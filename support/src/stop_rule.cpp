#include "mrfcut/support/detail/stop_rule.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "mrfcut/support/errors.hpp"

namespace mrfcut::detail {

void check_limit(std::optional<double> limit, const char* name) {
  if (limit && !(*limit >= 0)) throw InvalidInput(fmt::format("{} must be 0 or more, not {}", name, *limit));
}

StopRule::StopRule(std::optional<double> most_seconds, std::stop_token cancel)
    : most_seconds_(most_seconds), cancel_(std::move(cancel)) {
  check_limit(most_seconds, "the time limit");
}

std::optional<double> StopRule::seconds_left() const {
  if (!most_seconds_) return std::nullopt;
  return std::max(*most_seconds_ - seconds(), 0.0);
}

}  // namespace mrfcut::detail
