// A trial is a script of edits and solves. Any part of a script is a script too, so it can be shrunk.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "mrfcut/graph/grid.hpp"

namespace mrfcut::detail {

struct TrialStep {
  enum class Kind { set_terminals, add_edge, change_edge, solve, interrupted_solve };

  Kind kind;
  Node from = 0;
  Node to = 0;             ///< Equals `from` but for an edge. change_edge takes the last one between the two.
  std::int64_t first = 0;  ///< From the source, or forward.
  std::int64_t second = 0;  ///< To the sink, or backward.
};

/// It ends with a solve, which is not listed.
struct Trial {
  Node nodes = 0;
  std::vector<TrialStep> steps = {};
  std::optional<Grid> grid = std::nullopt;
  /// If set, capacities are floating point: multiples of this.
  std::optional<double> unit = std::nullopt;
};

/// The hard networks, then random ones of growing size.
std::vector<Trial> make_trials(int random_count, std::uint32_t seed);

}  // namespace mrfcut::detail
