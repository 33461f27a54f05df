// The cut of a Network, and all that is read from it. The value of the flow is the capacity of that cut, kept
// up to date as capacities change and nodes change sides, so that a small edit needs no pass over the
// network.
#include <fmt/format.h>

#include <cfloat>
#include <cmath>

#include "mrfcut/graph/detail/network_state.hpp"

namespace mrfcut::detail {
namespace {

constexpr std::size_t nodes_for_each_flip = 32;

}  // namespace

template <class Number>
void NetworkState<Number>::count(Number capacity, int sign) {
  cut_.add(capacity, sign);
  // A capacity that leaves the sum may have drowned others while it was in.
  if (std::is_floating_point_v<Number> && capacity != infinity<Number>)
    rounding_ += LDBL_EPSILON * (std::abs(static_cast<double>(cut_.finite)) + static_cast<double>(capacity));
}

template <class Number>
void NetworkState<Number>::count_terminals(Node node, int sign) {
  if (has_cut_) count(in_cut(node) ? network_.terminals[node].sink : network_.terminals[node].source, sign);
}

template <class Number>
void NetworkState<Number>::count_edge(EdgeId edge, Ends ends, int sign) {
  if (!has_cut_) return;
  const bool from = in_cut(ends.from);
  if (from != in_cut(ends.to))
    count(from ? network_.edges[edge].forward : network_.edges[edge].backward, sign);
}

/// Replays the flips one by one.
template <class Number>
void NetworkState<Number>::count_flips(std::span<const Node> flipped) {
  const auto flip = [&](Node stored) { side_.contains(stored) ? side_.erase(stored) : side_.insert(stored); };
  for (const Node stored : flipped) flip(stored);
  for (const Node stored : flipped) {
    const Node node = topology().unstored(stored);
    const std::vector<Incidence>& edges = incident(node);
    for (const int sign : {-1, 1}) {
      count_terminals(node, sign);
      for (const Incidence& at : edges) {
        count_edge(at.edge, at.outgoing ? Ends{node, at.other} : Ends{at.other, node}, sign);
      }
      if (sign < 0) flip(stored);
    }
  }
}

template <class Number>
void NetworkState<Number>::take_cut(const std::function<void(NodeSet&, std::vector<Node>*)>& update) {
  const bool repeated = std::exchange(repeating_, false);
  if (!has_cut_ || (repeated && !flipped_)) {
    update(side_, nullptr);
    flipped_.reset();
  } else if (repeated) {
    // List the changes since the last solve that counted.
    for (const Node node : *flipped_) side_.contains(node) ? side_.erase(node) : side_.insert(node);
    update(side_, &*flipped_);
  } else {
    update(side_, &flipped_.emplace());
    if (resumed_ && !misses_edits_ &&
        flipped_->size() <= nodes_for_each_flip + network_.terminals.size() / nodes_for_each_flip) {
      count_flips(*flipped_);
      if (rounding_ <= rounding_allowed * cut_.value()) return;
    }
  }
  has_cut_ = true;
  misses_edits_ = false;
  cut_ = cut_capacity(network_, by_node(side_));
}

template <class Number>
bool NetworkState<Number>::settle(StopPoints stop) {
  const Number cut = cut_.value();
  const Number ceiling = residuals_->ceiling();
  if (cut >= ceiling && residuals_->peak() == ceiling && choose_ceiling(cut) > ceiling &&
      !(cut_.infinite > 0 && is_unbounded(network_))) {
    repeating_ = true;
    load(residuals_->flows(edits_, stop), infinity<Number>, stop, ceiling);
  } else if constexpr (std::is_floating_point_v<Number>) {
    rounding_ += DBL_EPSILON * residuals_->peak() * static_cast<double>(1 + stored_edits_.size());
    // Even a fresh solve gains from a ceiling near the flow, as it takes huge capacities out of the sums.
    if (rounding_ > rounding_allowed * cut && (resumed_ || (cut > 0 && ceiling > 4 * cut))) {
      repeating_ = true;
      load({}, cut, stop);
    }
  }
  return maximal_ = !repeating_;
}

template <class Number>
void NetworkState<Number>::take_quick_cut() {
  if (has_cut_) {
    if (!repeating_) flipped_.emplace();
  } else {
    side_.reset(topology().layout() != nullptr ? topology().layout()->node_count() : topology().node_count());
    topology().for_each_node([&](Node node, Node stored) {
      if (network_.terminals[node].source > network_.terminals[node].sink) side_.insert(stored);
    });
    flipped_.reset();
  }
  has_cut_ = true;
  maximal_ = repeating_ = false;
  cut_ = cut_capacity(network_, by_node(side_));
  // An infinite edge may cross that cut, and none crosses one that leaves all nodes on one side.
  for (int all_on_source_side = 0; all_on_source_side < 2 && !flipped_ && cut_.infinite > 0;
       ++all_on_source_side) {
    topology().for_each_node(
        [&](Node, Node stored) { all_on_source_side != 0 ? side_.insert(stored) : side_.erase(stored); });
    cut_ = cut_capacity(network_, by_node(side_));
  }
}

template <class Number>
Number NetworkState<Number>::cut_value() const {
  if (maximal_ && cut_.value() == infinity<Number> && (cut_.overflows() || !is_unbounded(network_))) {
    throw Overflow("the maximum flow is too large for 64 bits");
  }
  return cut_.value();
}

template <class Number>
std::optional<Number> NetworkState<Number>::value_of(const NodeSet& side) const {
  const Number value = cut_capacity(network_, by_node(side)).value();
  const bool exact = value < residuals_->ceiling() || residuals_->peak() < residuals_->ceiling();
  return exact && value != infinity<Number> ? std::optional(value) : std::nullopt;
}

template <class Number>
Number NetworkState<Number>::lower_bound(StopPoints stop) const {
  try {
    stop.look();
    if (residuals_) return proved_bound<Number>(network_, residuals_->flows(edits_, stop));
  } catch (const Abandoned&) {  // NOLINT(bugprone-empty-catch): no flow on any edge proves a bound too
  }
  return proved_bound<Number>(network_, {});
}

template <class Number>
std::vector<std::uint8_t> NetworkState<Number>::by_node(const NodeSet& side) const {
  std::vector<std::uint8_t> members(network_.terminals.size());
  topology().for_each_node([&](Node node, Node stored) { members[node] = side.contains(stored) ? 1 : 0; });
  return members;
}

template <class Number>
void NetworkState<Number>::require_cut() const {
  if (!has_cut_) throw InvalidInput("the network has no cut yet: call max_flow() first");
}

template <class Number>
void NetworkState<Number>::require_maximum(const char* wanted) const {
  if (!maximal_) throw InvalidInput(fmt::format("{} needs a finished max_flow(), and no edit since", wanted));
}

template <class Number>
bool NetworkState<Number>::on_source_side(Node node) const {
  require_cut();
  return in_cut(node);
}

template <class Number>
std::vector<Node> NetworkState<Number>::changed() const {
  require_cut();
  std::vector<Node> nodes;
  if (flipped_) {
    nodes = *flipped_;
  } else {
    side_.for_each([&](Node stored) { nodes.push_back(stored); });
  }
  for (Node& node : nodes) node = topology().unstored(node);
  if (!std::ranges::is_sorted(nodes)) std::ranges::sort(nodes);
  return nodes;
}

template <class Number>
std::vector<std::uint8_t> NetworkState<Number>::source_side(Extreme extreme) const {
  require_cut();
  if (extreme == Extreme::smallest) return by_node(side_);
  require_maximum("the largest source side");
  NodeSet side;
  smallest_sink_side(residuals_->view(), side);
  for (std::uint32_t& word : side.words) word = ~word;
  return by_node(side);
}

template <class Number>
Flows<Number> NetworkState<Number>::flows() const {
  require_maximum("the flow on each edge");
  if (cut_value() == infinity<Number>) {
    throw InvalidInput("there is no maximum flow: infinite capacities lead from the source to the sink");
  }
  // Where nothing can flow, this leaves no rounding errors.
  return recover_flows(
      network_, cut_value() == 0 ? std::vector<Number>(network_.edges.size()) : residuals_->flows(edits_));
}

template <class Number>
Number NetworkState<Number>::kept_flow(EdgeId edge) const {
  require_maximum("the flow on an edge");
  return residuals_->flow(edge);
}

template <class Number>
Verdict NetworkState<Number>::verify() const {
  if (!maximal_) return {"there is no finished max_flow() since the last edit"};
  if (cut_.infinite > 0)
    return {is_unbounded(network_) ? "" : "the cut is infinite, but a finite one exists"};
  const std::vector<std::uint8_t> side = by_node(side_);
  const Number cut = cut_capacity(network_, side).value();
  if (std::abs(cut - cut_.value()) > (std::is_integral_v<Number> ? 0 : 1e-9 * cut)) {
    return {fmt::format("the flow was given as {}, but the cut is {}", cut_.value(), cut)};
  }
  return check_certificate(network_, flows(), side);
}

template class NetworkState<std::int64_t>;
template class NetworkState<double>;

}  // namespace mrfcut::detail
