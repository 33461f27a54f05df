// The greedy order: next comes the variable whose neighbours have the fewest joint states. Eliminating it
// joins those neighbours to each other.
#include "elimination/order.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <queue>
#include <tuple>

namespace mrfcut::detail {
namespace {

/// While more variables than this remain, the search gives up once the graph gains cycles. That is how a mesh
/// shows early that it is far from a tree.
constexpr std::int64_t few_variables = 4096;
constexpr std::int64_t most_new_cycles = 64;
constexpr double bytes_for_an_entry = 12;
/// Logarithms are added up as integers in these units, so that taking one out again leaves no trace.
constexpr double units_in_a_bit = 1 << 16;

class Graph {
 public:
  explicit Graph(std::span<const int> states)
      : states_(states), neighbours_(states.size()), weights_(states.size()), is_gone_(states.size()) {}

  /// Joins all of these to each other, and returns how many edges are new.
  std::int64_t join(std::span<const int> variables) {
    std::int64_t added = 0;
    for (std::size_t first = 0; first < variables.size(); ++first) {
      for (const int second : variables.subspan(first + 1)) added += join(variables[first], second) ? 1 : 0;
    }
    return added;
  }

  /// Takes the variable out, and returns its neighbours.
  std::vector<int> remove(int variable) {
    is_gone_[variable] = true;
    std::vector<int> around = std::move(neighbours_[variable]);
    std::erase_if(around, [&](int other) { return is_gone_[other]; });
    for (const int other : around) weights_[other] -= logarithm(variable);
    return around;
  }

  bool is_gone(int variable) const { return is_gone_[variable]; }
  /// The logarithm of the number of joint states of its neighbours.
  std::int64_t weight(int variable) const { return weights_[variable]; }

 private:
  std::int64_t logarithm(int variable) const {
    return std::llround(std::log2(states_[variable]) * units_in_a_bit);
  }

  bool join(int a, int b) {
    if (neighbours_[a].size() > neighbours_[b].size()) std::swap(a, b);
    if (std::ranges::find(neighbours_[a], b) != neighbours_[a].end()) return false;
    neighbours_[a].push_back(b);
    neighbours_[b].push_back(a);
    weights_[a] += logarithm(b);
    weights_[b] += logarithm(a);
    return true;
  }

  std::span<const int> states_;
  std::vector<std::vector<int>> neighbours_;  // Those that are gone stay listed.
  std::vector<std::int64_t> weights_;
  std::vector<bool> is_gone_;
};

}  // namespace

std::optional<std::vector<int>> elimination_order(std::span<const int> states, const Lists<int>& scopes,
                                                  double leaf_window, EliminationLimits limits,
                                                  StopPoints stop) {
  constexpr std::size_t steps_of_a_visit = 64;
  Graph graph(states);
  for (std::size_t term = 0; term < scopes.size(); ++term) {
    stop.pass(steps_of_a_visit);
    graph.join(scopes[term]);
  }
  // The lightest comes first, and of those the one that changed last, which sweeps a strip from one end.
  using Entry = std::tuple<std::int64_t, std::int64_t, int>;
  std::vector<Entry> entries;
  entries.reserve(states.size());
  for (int variable = 0; variable < std::ssize(states); ++variable)
    entries.emplace_back(-graph.weight(variable), 0, variable);
  std::priority_queue<Entry> queue({}, std::move(entries));

  std::vector<int> order;
  for (std::int64_t new_cycles = 0; !queue.empty();) {
    stop.pass(steps_of_a_visit);
    const auto [lightness, time, variable] = queue.top();
    queue.pop();
    if (graph.is_gone(variable) || lightness != -graph.weight(variable)) continue;
    const std::vector<int> around = graph.remove(variable);
    const double size = std::exp2(static_cast<double>(-lightness) / units_in_a_bit);
    const double tried =
        around.size() == 1 ? std::min<double>(states[variable], leaf_window) : states[variable];
    limits.steps -= size * tried * static_cast<double>(around.size() + 1);
    limits.bytes -= size * bytes_for_an_entry;
    if (limits.steps < 0 || limits.bytes < 0) return std::nullopt;
    if (!around.empty()) new_cycles += graph.join(around) - std::ssize(around) + 1;
    order.push_back(variable);
    if (std::ssize(states) - std::ssize(order) > few_variables && new_cycles > most_new_cycles)
      return std::nullopt;
    for (const int other : around) queue.emplace(-graph.weight(other), std::ssize(order), other);
  }
  return order;
}

}  // namespace mrfcut::detail
