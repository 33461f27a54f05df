// The two phases of pushing flow within the Voronoi regions.
#pragma once

#include <bit>

#include "mrfcut/graph/detail/cuts.hpp"
#include "vpp/regions.hpp"

namespace mrfcut::detail {

/// A network with its region graphs. If it is `reversed`, sources and sinks change places, and so does each
/// arc with its opposite.
class RegionFlow {
 public:
  virtual ~RegionFlow() = default;

  /// Gives the sinks height 0, and lists all other nodes for a label.
  virtual void start(bool reversed) = 0;
  /// Gives the sinks height 0. No other node will ever get a label.
  void start_within_clusters(bool reversed) {
    find_sinks(reversed);
    for (const Node node : regions.doubtful) regions.heights[node] = VoronoiRegions::excluded;
    regions.doubtful.clear();
    regions.lists_losses = true;
  }

  /// Phase 1 (Algorithm 2): pushes all excess down, highest first. Returns the nodes of height 0 that it has
  /// filled, or that hold an excess.
  Sieve& push_down() {
    active_.clear();
    for (int level = 0; !active_.empty() || regions.has_sources(); --level) {
      if (active_.empty()) level = regions.excess_lists.highest();
      regions.excess_lists.take(level, regions.batch);
      active_.append(regions.batch);
      if (level == 0) break;
      discharge_level(level);
      active_.clear();
      std::swap(active_, next_active_);
    }
    return active_;
  }

  /// Phase 2 (Algorithm 4): pushes from these nodes into their clusters, breadth first. A sink that is filled
  /// keeps its height until its own level has its turn, so more flow can pass on through it.
  void spread(Sieve& filled) {
    Sieve& level = regions.scratch;
    while (!filled.empty()) {
      level.make_room(filled.size());
      for (const Node node : filled) level.add_if(std::exchange(regions.heights[node], 1) == 0, node);
      filled.clear();
      push_into_cluster(level, filled);
      leave_cluster(level);
      level.clear();
    }
  }

  virtual void leave_cluster(std::span<const Node> nodes) = 0;

  VoronoiRegions regions;
  std::int64_t pushes = 0;

 protected:
  /// Starts afresh, and leaves all other nodes in the list of doubtful ones.
  virtual void find_sinks(bool reversed) = 0;
  virtual void discharge_level(int level) = 0;
  /// Lists the sinks that it fills.
  virtual void push_into_cluster(std::span<const Node> nodes, Sieve& filled) = 0;

  Sieve active_;  // The nodes of one level that hold an excess.
  Sieve next_active_;
};

template <NetworkView View>
class RegionFlowOf final : public RegionFlow {
  using Capacity = typename View::Capacity;
  using Height = VoronoiRegions::Height;

 public:
  explicit RegionFlowOf(const View& view) : view_(view) {}

  void start(bool reversed) override {
    find_sinks(reversed);
    std::int64_t sources = 0;
    for (const Node node : regions.doubtful) {
      find_open_arcs(node);
      const bool is_source = supply(node) > 0;
      regions.heights[node] = VoronoiRegions::waiting + 1;
      regions.out_counts[node] = VoronoiRegions::source_mark * is_source;
      sources += is_source;
    }
    regions.unlabelled_sources = sources;
  }

  void leave_cluster(std::span<const Node> nodes) override {
    for (const Node node : nodes) {
      find_open_arcs(node);
      regions.disconnect(node, 0, supply(node) > 0);
    }
  }

 private:
  void discharge_level(int level) override {
    for_each_node(view_, active_, [&](Node node) MRFCUT_INLINE_LAMBDA { discharge(node, level); });
  }

  void push_into_cluster(std::span<const Node> nodes, Sieve& filled) override {
    for_each_node(view_, nodes, [&](Node node) MRFCUT_INLINE_LAMBDA {
      const Slot end = view_.end_slot(node);
      filled.make_room(end - view_.first_slot(node));
      for (Slot slot = view_.first_slot(node); slot < end && supply(node) > 0; ++slot) {
        const Capacity residual = reversed_ ? view_.reverse_residual(node, slot) : view_.residual(node, slot);
        if ((regions.heights[view_.head(node, slot)] == 0) & (residual > 0)) push_along(node, slot, filled);
      }
    });
  }

  Capacity supply(Node node) const { return sign_ * view_.excess(node); }

  void find_sinks(bool reversed) override {
    reversed_ = reversed;
    sign_ = reversed ? -1 : 1;
    pushes = 0;
    const Node end = view_.end_node();
    regions.reset(view_.node_count(), view_.first_node(), end, group_count(view_));
    regions.doubtful.make_room(end - view_.first_node());
    const Capacity sign = sign_;
    for (Node node = view_.first_node(); node < end;) {
      for (const Capacity excess : std::span(&view_.excess(node), std::min(tile_lanes, end - node)))
        regions.doubtful.add_if(sign * excess >= 0, node++);
    }
  }

  MRFCUT_ALWAYS_INLINE void find_open_arcs(Node node) {
    const View view = view_;
    for_each_group(view, node, [&](std::size_t group, Slot first, int count) MRFCUT_INLINE_LAMBDA {
      ArcSets forward = 0;
      ArcSets backward = 0;
      MRFCUT_UNROLL(1)
      for (Slot slot = first + count - 1; slot >= first; --slot) {
        forward = 2 * forward + (view.residual(node, slot) > 0);
        backward = 2 * backward + (view.reverse_residual(node, slot) > 0);
      }
      if (reversed_) std::swap(forward, backward);
      ArcSets& sets = regions.arcs[group];
      sets = (sets >> in_edges << in_edges) | forward << open_outward | backward << open_inward;
    });
  }

  /// Procedure 3. Lists the head if it has just become a source, or ceased to be a sink. Returns whether the
  /// arc is full.
  MRFCUT_ALWAYS_INLINE bool push_along(Node node, Slot slot, Sieve& heads) {
    const View view = view_;
    const Node next = view.head(node, slot);
    Capacity* out = &view.residual(node, slot);
    Capacity* in = &view.reverse_residual(node, slot);
    if (reversed_) std::swap(out, in);
    const Capacity sign = sign_;
    const Capacity excess = sign * view.excess(node);
    const Capacity held = sign * view.excess(next);
    const Capacity residual = *out;
    const Capacity amount = std::min(excess, residual);
    *out = residual - amount;
    *in += amount;
    view.excess(node) = sign * (excess - amount);
    view.excess(next) = sign * (held + amount);
    heads.add_if((held <= 0) & (held + amount >= 0), next);
    ++pushes;
    return amount == residual;
  }

  MRFCUT_ALWAYS_INLINE void discharge(Node node, Height level) {
    const View view = view_;
    ArcSets* const arcs = regions.arcs.data();
    const Capacity& excess = view.excess(node);
    std::uint32_t out_count = regions.out_counts[node];
    for_each_group(view, node, [&](std::size_t group, Slot first, int) MRFCUT_INLINE_LAMBDA {
      next_active_.make_room(arcs_in_a_group);
      ArcSets sets = arcs[group];
      while ((sets >= bit_in(out_edges)) & (excess != 0)) {
        const int arc = std::countr_zero(sets >> out_edges);
        const Node next = view.head(node, first + arc);
        if (regions.heights[next] != level - 1) {
          sets ^= bit_in(out_edges) << arc;
          continue;
        }
        const ArcSets is_full = push_along(node, first + arc, next_active_);
        out_count -= is_full;
        sets = after_push(sets, arc, open_inward, is_full * (bit_in(open_outward) | bit_in(out_edges)));
        const Slot back = view.reverse(node, first + arc);
        ArcSets& below = arcs[group_of(view, next, back)];
        below = after_push(below, place_in_group(view, next, back), open_outward,
                           is_full * (bit_in(open_inward) | bit_in(in_edges)));
      }
      arcs[group] = sets;
    });
    regions.out_counts[node] = out_count;
    if (out_count == 0) regions.disconnect(node, level, excess != 0);
  }

  static ArcSets after_push(ArcSets sets, unsigned arc, ArcSet joined, ArcSets left) {
    return (sets | bit_in(joined) << arc) & ~(left << arc);
  }

  View view_;
  bool reversed_ = false;
  Capacity sign_ = 1;
};

}  // namespace mrfcut::detail
