#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "mrfcut/energy/sites.hpp"
#include "mrfcut/solvers/registry.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {

enum class Moves {
  automatic,  ///< Chosen by a look at the energy. A submodular energy of two labels takes one exact cut.
  expansion,  ///< Any sites may take one label.
  swap,       ///< Any sites may exchange two labels.
  layered,    ///< One exact cut, for a convex prior.
  jump,       ///< Any sites may step up or down; exact where all terms are convex.
  fusion,     ///< Any sites may take the label that a proposal offers them.
};

/// "auto", "expansion" and so on.
std::string_view name(Moves moves);
/// Throws InvalidInput, with the nearest name, for an unknown one.
Moves moves_named(std::string_view name);

/// What to do with a term that a move cannot represent as a cut.
enum class NonSubmodular {
  automatic,  ///< QPBO or truncation, by a look at the energy.
  qpbo,       ///< Roof duality, which decides some sites optimally and leaves the others as they are.
  truncate,   ///< Overestimate the term, so that the move still cannot raise the energy.
  refuse,     ///< Throw Unsupported, naming the sites and the labels.
};

struct Progress {
  int round;             ///< From 1.
  double done_in_round;  ///< From 0 to 1.
  double energy;         ///< Of the best labelling so far.
  std::optional<double> lower_bound;
  double seconds;
};

/// A name in the registry, or a method itself. An empty name stands for none.
using MethodChoice = std::variant<std::string, std::shared_ptr<const CustomMethod>>;

/// Every field has a default. Later releases only append fields.
struct Options {
  struct Start {
    std::vector<Label> labels = {};  ///< If empty, the start is chosen for you.
    bool warm = true;                ///< Find the start by message passing, where the energy allows it.
  };

  /// A run that is stopped returns the best labelling so far.
  struct Limits {
    std::optional<double> seconds = {};
    std::optional<double> gap_percent = {};  ///< Stop once the energy is proved this close to the minimum.
    std::optional<int> rounds = {};          ///< A round tries each move once.
    std::stop_token cancel = {};
  };

  /// With integer costs, `threads`, `reuse` and `reuse_trees` never change the labels.
  struct Resources {
    int threads = 0;    ///< 0 for all of the caller's task arena, within a container's limit.
    bool reuse = true;  ///< Start each cut from an earlier flow.
    /// Bytes for all that a run takes beyond its input and one network: cached costs, messages, tables and
    /// stored flows. No more than half of the machine's, or of a container's, are used.
    std::size_t memory = std::size_t{12} << 30;
    bool reuse_trees = true;  ///< With the flow, keep the search trees of a back end that has them.
  };

  struct Fusion {
    /// Returns proposal number `index`, given the labels so far, or nothing to end the round. If this is
    /// unset, built-in generators make the proposals.
    std::function<std::optional<std::vector<Label>>(int index, std::span<const Label> labels)> propose = {};
  };

  /// Both are called on the thread that called minimize(). An exception from either ends the run.
  struct Callbacks {
    std::function<void(const Progress&)> progress = {};
    /// Receives the network of each cut as DIMACS text, before it is solved.
    std::function<void(const std::string& dimacs)> network = {};
  };

  Moves moves = Moves::automatic;
  SolverChoice solver = "auto";
  NonSubmodular non_submodular = NonSubmodular::automatic;
  bool bound = false;  ///< Also find a lower bound by TRW-S, and go on until the gap is closed or stalls.
  std::uint64_t seed = 0;
  Start start = {};
  Limits limits = {};
  Resources resources = {};
  Fusion fusion = {};
  Callbacks callbacks = {};
  Registry registry = {};
  /// A method of your own, in place of the `moves`.
  MethodChoice method = {};
  /// The labels that each round of expansions or swaps begins with. The others follow.
  std::vector<Label> order = {};
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
