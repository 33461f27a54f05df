#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <utility>
#include <vector>

#include "mrfcut/graph/network.hpp"
#include "mrfcut/solvers/registry.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut {
namespace detail {
template <Cost T>
class ArrayCut;
}

/// Every field has a default. Later releases only append fields.
struct FlowOptions {
  /// A run that is stopped gives a cut and bounds, and the next one resumes from it.
  struct Limits {
    std::optional<double> seconds = {};
    /// Stop once a cut is proved this close to the minimum. Solvers that offer no early cuts run to the end.
    std::optional<double> gap_percent = {};
    std::stop_token cancel = {};
  };

  SolverChoice solver = "auto";
  int threads = 0;  ///< 0 for all of the caller's task arena.
  Limits limits = {};
  Registry registry = {};
  /// Lets min_cut() sum the `float` capacities of a grid as floats, which is faster. The cut is then a
  /// minimum but for their rounding.
  bool single_precision = false;
};

enum class FlowStop { converged, gap, time_limit, cancelled };

template <class Number>
struct FlowResult {
  /// The maximum flow, which is infinity if no cut is finite. After an early stop, a lower bound on it.
  Number flow = 0;
  /// The capacity of the network's cut: the same as `flow` or, after an early stop, an upper bound.
  Number cut = 0;
  FlowStop stop = FlowStop::converged;
  std::string solver;  ///< The algorithm that did the work.
  Counters counters;
  double seconds = 0;
};

/// Finds a maximum flow and a minimum cut, which stay in the network. It resumes from the flow that the
/// network holds, and `bk` and `auto` from their search trees too. Throws Unsupported if the solver cannot
/// take the network, and Overflow if sums of capacities do not fit in 64 bits.
template <Cost T>
MRFCUT_EXPORT FlowResult<Sum<T>> max_flow(Network<T>& network, const FlowOptions& options = {});

/// A network in the caller's arrays. Any capacity may be infinity.
template <Cost T>
struct NetworkArrays {
  std::span<const T> source;  ///< For each node, the capacity from the source.
  std::span<const T> sink;
  std::span<const std::pair<Node, Node>> edges;
  std::span<const T> forward;  ///< For each edge.
  std::span<const T> backward;
};

/// One cut, in the least time and memory, where neither edits nor the flows on the edges are wanted. It sets
/// 1 in `source_side` for each node of the smallest one, and else 0. It throws as a Network and its
/// max_flow() do.
template <Cost T>
MRFCUT_EXPORT FlowResult<Sum<T>> min_cut(const NetworkArrays<T>& network,
                                         std::vector<std::uint8_t>& source_side,
                                         const FlowOptions& options = {});

/// min_cut() for one network after another, of any shapes, in memory that it keeps. No cut depends on the
/// earlier ones.
template <Cost T>
class MinCutter {
 public:
  MinCutter();
  MinCutter(MinCutter&& other) noexcept;
  MinCutter& operator=(MinCutter&& other) noexcept;
  ~MinCutter();

  FlowResult<Sum<T>> solve(const NetworkArrays<T>& network, std::vector<std::uint8_t>& source_side,
                           const FlowOptions& options = {});
  /// Of the last solve(), which must have finished. Its arrays need not exist any more.
  std::vector<std::uint8_t> largest_source_side() const;

 private:
  std::unique_ptr<detail::ArrayCut<T>> cut_;
};

}  // namespace mrfcut
MRFCUT_END_EXPORT
