#include "mrfcut/support/detail/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "mrfcut/moves/detail/choose_moves.hpp"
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

Registry& Registry::add_method(std::string name, std::shared_ptr<const CustomMethod> method) {
  if (name.empty() || std::ranges::count(move_names, name) > 0 ||
      std::ranges::count(method_names(), name) > 0)
    throw InvalidInput(fmt::format("a method cannot be named '{}': that name is empty or taken", name));
  if (!method) throw InvalidInput(fmt::format("the method '{}' is a null pointer", name));
  methods_.emplace_back(std::move(name), std::move(method));
  return *this;
}

std::shared_ptr<const CustomMethod> Registry::find_method(const std::string& name) const {
  for (const auto& entry : methods_) {
    if (entry.first == name) return entry.second;
  }
  if (methods_.empty()) throw InvalidInput(fmt::format("unknown method '{}': the registry has none", name));
  throw InvalidInput(detail::unknown_name("method", name, method_names()));
}

std::vector<std::string> Registry::method_names() const {
  std::vector<std::string> names;
  names.reserve(methods_.size());
  for (const auto& entry : methods_) names.push_back(entry.first);
  return names;
}

void detail::choose_moves(Options& options, const std::string& name) {
  std::vector<std::string> names = options.registry.method_names();
  const bool is_method = std::ranges::count(names, name) > 0;
  names.insert(names.begin(), move_names.begin(), move_names.end());
  if (std::ranges::count(names, name) == 0) throw InvalidInput(detail::unknown_name("moves", name, names));
  options.moves = is_method ? Moves::automatic : moves_named(name);
  options.method = is_method ? name : "";
}

}  // namespace mrfcut
