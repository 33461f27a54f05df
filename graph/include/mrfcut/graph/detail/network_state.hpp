// What lies behind a Network: its capacities, the residuals that solvers work on, the edits that have not
// reached those yet, and the last cut with its capacity. Arguments are checked before they get here.
#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "mrfcut/graph/detail/cuts.hpp"
#include "mrfcut/graph/detail/residuals.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

/// The residual network as a solver finds it.
struct Prepared {
  AnyView view;
  std::optional<std::span<const Node>> edited;  ///< As for Request::edited.
  bool rewired;  ///< Whether arcs of edited nodes were added, removed or moved.
};

template <class Number>
class NetworkState {
 public:
  explicit NetworkState(Topology topology);
  /// The copy lays the flow out anew, and has no solver bound to it.
  NetworkState(const NetworkState& other);
  NetworkState(NetworkState&&) = delete;

  const Capacities<Number>& capacities() const { return network_; }
  const Topology& topology() const { return network_.topology; }
  const std::vector<Incidence>& incident(Node node) { return network_.topology.incident(node); }

  void set_terminals(Node node, Terminals<Number> terminals) {
    Terminals<Number>& held = network_.terminals[node];
    if (residuals_ && !unlisted_) return edit_terminals(node, terminals);
    if (unlisted_) unlisted_->add(held, terminals);
    held = terminals;
  }
  void set_edge(EdgeId edge, Ends ends, EdgeCapacities<Number> capacities);
  void reserve(EdgeId edges);
  Node add_node();
  void remove_node(Node node);
  EdgeId add_edge(Ends ends, EdgeCapacities<Number> capacities) {
    if (residuals_ || !network_.topology.append_edge(ends)) return insert_edge(ends, capacities);
    network_.edges.push_back(capacities);
    return std::ssize(network_.edges) - 1;
  }
  void remove_edge(EdgeId edge);
  void set_rotation(std::vector<std::vector<EdgeId>> edges_around);
  void clear_flow();
  /// Like clear_flow(), but the last cut stays, for the next one to be compared with.
  void drop_flow();

  /// A solve is prepare(), the solver's work, and take_cut(), until settle() agrees.
  Prepared prepare(StopPoints stop = {});
  /// Holds whatever is bound to the prepared view, and is emptied when that is replaced.
  std::shared_ptr<void>& attachment() { return attachment_; }
  /// `update` brings the last cut up to date. It lists the nodes that changed sides, if it is given a list.
  void take_cut(const std::function<void(NodeSet& side, std::vector<Node>* flipped)>& update);
  /// After a finished solve. False if the ceiling or rounding may have spoilt it, so that it must be
  /// repeated.
  bool settle(StopPoints stop = {});
  /// In place of a solve that was abandoned: the last cut, or one that leaves every node with its larger
  /// terminal.
  void take_quick_cut();

  /// The capacity of the last cut. Throws Overflow.
  Number cut_value() const;
  /// The capacity of any cut of the prepared view, if the ceiling does not lower it.
  std::optional<Number> value_of(const NodeSet& side) const;
  /// What the flow so far proves.
  Number lower_bound(StopPoints stop) const;

  bool on_source_side(Node node) const;
  std::vector<Node> changed() const;
  std::vector<std::uint8_t> source_side(Extreme extreme) const;
  Flows<Number> flows() const;
  Number kept_flow(EdgeId edge) const;
  Verdict verify() const;

 private:
  enum Mark : std::uint8_t { edited = 1, rewired = 2 };

  /// Edits of terminals that came after so many others that their nodes are no longer listed.
  struct UnlistedEdits {
    std::size_t count = 0;
    double change = 0;  ///< The sum of how far each moved its node's net capacity.
    double size = 0;    ///< The sum of the magnitudes of the new net capacities.

    void add(Terminals<Number> before, Terminals<Number> after) {
      const auto net = static_cast<double>(after.source - after.sink);
      ++count;
      change += std::abs(net - static_cast<double>(before.source - before.sink));
      size += std::abs(net);
    }
  };

  void edit_terminals(Node node, Terminals<Number> terminals);
  bool has_few_edits() const;
  bool gains_by_the_old_flow() const;
  bool refill(std::span<const Number> flows, StopPoints stop);
  EdgeId insert_edge(Ends ends, EdgeCapacities<Number> capacities);
  void touch(Node node, Mark mark = edited);
  void touch_edge(EdgeId edge, Ends ends, bool is_new);
  void forget_edits();
  void load(std::span<const Number> flows, Number known_cut, StopPoints stop, Number too_low = 0);
  void lay_out(std::span<const Number> flows, Number ceiling, Number too_low, StopPoints stop);
  Number choose_ceiling(Number known_cut) const;
  bool in_cut(Node node) const { return side_.contains(topology().stored(node)); }
  void count(Number capacity, int sign);
  void count_terminals(Node node, int sign);
  void count_edge(EdgeId edge, Ends ends, int sign);
  void count_flips(std::span<const Node> flipped);
  std::vector<std::uint8_t> by_node(const NodeSet& side) const;
  void require_cut() const;
  void require_maximum(const char* wanted) const;

  Capacities<Number> network_;
  std::unique_ptr<Residuals<Number>> residuals_;
  std::shared_ptr<void> attachment_;
  bool roomy_ = false;     // Nodes or edges have been added or removed after a solve.
  bool outdated_ = false;  // The residuals must be laid out again.
  bool resumed_ = false;   // They have been edited since.

  NetworkEdits<Number> edits_;
  std::optional<UnlistedEdits> unlisted_;
  std::vector<std::uint8_t> node_marks_;
  std::vector<bool> edge_marks_;
  std::vector<Node> stored_edits_;

  bool has_cut_ = false;
  bool maximal_ = false;                      // The flow is a maximum of the present capacities.
  NodeSet side_;                              // By the nodes of the storage, as is flipped_.
  std::optional<std::vector<Node>> flipped_;  // Unset if the cut is the first.
  bool repeating_ = false;                    // settle() has said no.
  Total<Number> cut_;
  bool misses_edits_ = false;  // cut_ does not include the unlisted edits.
  double rounding_ = 0;        // An estimate of the error that resuming has left in cut_ and in the flow.
};

struct NetworkAccess {
  template <Cost T>
  static NetworkState<Sum<T>>& state(const Network<T>& network) {
    return *network.state_;
  }
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
