// The internal side of the back-end contract: built-in solvers work on our own storage, and keep their arrays
// from one solve to the next.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mrfcut/graph/detail/cuts.hpp"
#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/solvers/registry.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

struct Request {
  /// If set, the network is as this engine's last solve left it, but for the excesses of these nodes and the
  /// arcs between them, so search trees may be kept. Otherwise any excess or residual may have changed.
  std::optional<std::span<const Node>> edited = std::nullopt;
  /// If set, receives cuts found before the end, each with how much it can exceed the minimum. Returning true
  /// ends the solve, with that cut.
  std::function<bool(const NodeSet& source_side, double slack)> accept_cut = nullptr;
  /// A hint for `auto`: most arcs lead one way, and seldom fill.
  bool is_like_a_closure = false;
  /// `eibfs` gives up once it has touched so many nodes.
  std::int64_t most_work = infinity<std::int64_t>;
};

/// One algorithm bound to one network, whose nodes and arcs stay as they are while its numbers may change.
class Engine {
 public:
  virtual ~Engine() = default;

  /// Leaves a valid state, even when it stops early.
  virtual void solve(const Request& request, Monitor& monitor) = 0;
  /// After a solve: the smallest source side or, if it stopped early, the best cut at hand.
  virtual void source_side(NodeSet& side) = 0;
  /// Brings `side`, which holds the cut from before the last solve, up to date, and lists the nodes that
  /// changed sides. An engine that keeps its trees does this without a pass over all nodes.
  virtual void update_source_side(NodeSet& side, std::vector<Node>& flipped);
  /// Says that nodes which the next request lists as edited have gained, lost or moved arcs, within the
  /// arrays of the same view. False if a new engine is needed for that.
  virtual bool follow_rewiring() { return false; }
  /// Whether the last solve needed little more than its fixed passes, so that an old flow would not have
  /// helped.
  virtual bool was_easy() const { return false; }
  /// Whether the last solve ended at Request::most_work.
  virtual bool gave_up() const { return false; }
  /// The algorithm that did the work, for the summary.
  virtual std::string name() const = 0;
};

class Backend : public Solver {
 public:
  /// Null if there is no variant for this storage. Every back end that takes grids or general networks has
  /// variants for int64 and double. Throws Unsupported, with the reason, for a network that it cannot take.
  virtual std::unique_ptr<Engine> open(const AnyView& network) const = 0;
  /// False if open() refuses this kind of network.
  virtual bool takes(const AnyView& /*network*/) const { return true; }

  void solve(AnyResidualGraph graph, Monitor& monitor) const final;
};

/// Throws InvalidInput for an unknown name or a null pointer.
std::shared_ptr<const Solver> find_solver(const SolverChoice& choice, const Registry& registry);
bool solver_takes(const SolverChoice& choice, const Registry& registry, const AnyView& network);

/// An engine for any solver on any storage. Where the solver has no variant for it, each solve works on a
/// wider or a general copy, and writes the flow back.
std::unique_ptr<Engine> open_engine(const SolverChoice& choice, const Registry& registry,
                                    const AnyView& network);

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
