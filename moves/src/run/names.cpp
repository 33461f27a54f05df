#include "mrfcut/support/detail/names.hpp"

#include <algorithm>
#include <array>

#include "mrfcut/moves/options.hpp"
#include "mrfcut/moves/result.hpp"
#include "mrfcut/support/errors.hpp"

namespace mrfcut {
namespace {

constexpr std::array<std::string_view, 6> move_names = {"auto",    "expansion", "swap",
                                                        "layered", "jump",      "fusion"};
constexpr std::array<std::string_view, 7> stop_names = {
    "converged", "gap", "time-limit", "cancelled", "infeasible", "none-feasible-found", "round-limit"};

}  // namespace

std::string_view name(Moves moves) { return move_names.at(static_cast<std::size_t>(moves)); }
std::string_view name(Stop stop) { return stop_names.at(static_cast<std::size_t>(stop)); }

Moves moves_named(std::string_view name) {
  const auto* found = std::ranges::find(move_names, name);
  if (found == move_names.end()) {
    throw InvalidInput(detail::unknown_name("moves", name, {move_names.begin(), move_names.end()}));
  }
  return static_cast<Moves>(found - move_names.begin());
}

}  // namespace mrfcut
