// The loops over arcs have no branches on the data, since none could be predicted.
#include "vpp/regions.hpp"

namespace mrfcut::detail {
namespace {

template <NetworkView View>
class RegionRebuild {
  using Height = VoronoiRegions::Height;
  static constexpr Height waiting = VoronoiRegions::waiting;

 public:
  RegionRebuild(const View& view, VoronoiRegions& regions) : view_(view), regions_(regions) {}

  MRFCUT_NEVER_INLINE void run(bool to_the_end, Monitor& monitor) {
    constexpr std::size_t nodes_between_polls = 1 << 12;
    VoronoiRegions& regions = regions_;
    Height level = 1;
    for (std::size_t work = 0; regions.unlabelled_sources > 0 || to_the_end; ++level) {
      if (regions.doubtful.empty() && regions.reached.empty()) {
        if (regions.pending.empty()) break;
        level = regions.pending.lowest();
      }
      take_pending(level);
      drop_in_edges(level);
      look_for_support(level);
      relabel(level);
      work += regions.doubtful.size() + regions.reached.size() + 1;
      if (regions.lists_losses) regions.losses.append(regions.doubtful);
      regions.doubtful.clear();
      regions.reached.clear();
      std::swap(regions.doubtful, regions.next_doubtful);
      std::swap(regions.reached, regions.next_reached);
      if (work < nodes_between_polls) continue;
      if (monitor.should_stop()) return;
      work = 0;
    }
    regions.unlabelled_sources = 0;  // Any that are left reach no sink, and never will.
    for (Sieve* list : {&regions.doubtful, &regions.reached}) {
      for (const Node node : *list) regions.pending.add(static_cast<int>(level), node);
      list->clear();
    }
  }

 private:
  /// A node may have found a label since it was listed. To list one twice does no harm.
  void take_pending(Height level) {
    regions_.pending.take(static_cast<int>(level), regions_.batch);
    regions_.doubtful.make_room(regions_.batch.size());
    for (const Node node : regions_.batch)
      regions_.doubtful.add_if(regions_.heights[node] == waiting + level, node);
  }

  /// Algorithm 5: disconnects the nodes of this level whose out-edges all led to disconnected nodes.
  MRFCUT_NEVER_INLINE void drop_in_edges(Height level) {
    const View view = view_;
    ArcSets* const arcs = regions_.arcs.data();
    Sieve& tails = regions_.scratch;
    for_each_node(view, regions_.doubtful, [&](Node node) MRFCUT_INLINE_LAMBDA {
      for_each_group(view, node, [&](std::size_t group, Slot first, int count) MRFCUT_INLINE_LAMBDA {
        const ArcSets sets = arcs[group];
        arcs[group] = sets & (bit_in(in_edges) - 1);
        tails.make_room(arcs_in_a_group);
        for (int arc = 0; arc < count; ++arc)
          tails.add_if((sets >> (in_edges + arc) & 1) != 0, view.head(node, first + arc));
      });
    });
    Height* const heights = regions_.heights.data();
    std::uint32_t* const out_counts = regions_.out_counts.data();
    regions_.next_doubtful.make_room(tails.size());
    for (const Node node : tails) {
      const bool was_last = --out_counts[node] == 0;
      heights[node] = level + Height{was_last} * (waiting + 1);
      regions_.next_doubtful.add_if(was_last, node);
    }
    tails.clear();
  }

  /// Lists each doubtful node one level above its lowest neighbour that has a label.
  MRFCUT_NEVER_INLINE void look_for_support(Height level) {
    const View view = view_;
    const ArcSets* const arcs = regions_.arcs.data();
    Height* const heights = regions_.heights.data();
    const std::size_t size = regions_.doubtful.size();
    for (Sieve* list : {&regions_.reached, &regions_.next_reached, &regions_.scratch}) list->make_room(size);
    for_each_node(view, regions_.doubtful, [&](Node node) MRFCUT_INLINE_LAMBDA {
      Height lowest = VoronoiRegions::unlisted;
      for_each_group(view, node, [&](std::size_t group, Slot first, int count) MRFCUT_INLINE_LAMBDA {
        const ArcSets shut = ~arcs[group] >> open_outward;
        for (int arc = 0; arc < count; ++arc)
          lowest = std::min(lowest, heights[view.head(node, first + arc)] | shut >> arc << 31);
      });
      const bool is_supported = lowest < waiting;
      heights[node] = (waiting + lowest + 1) | (Height{is_supported} - 1);
      regions_.reached.add_if(lowest + 1 == level, node);
      regions_.next_reached.add_if(lowest == level, node);
      regions_.scratch.add_if(is_supported & (lowest > level), node);
    });
    for (const Node node : regions_.scratch)
      regions_.pending.add(static_cast<int>(heights[node] - waiting), node);
    regions_.scratch.clear();
  }

  /// Algorithm 6: gives the reached nodes their labels and out-edges, and lists the nodes that can follow.
  MRFCUT_NEVER_INLINE void relabel(Height level) {
    const View view = view_;
    ArcSets* const arcs = regions_.arcs.data();
    Height* const heights = regions_.heights.data();
    std::uint32_t* const out_counts = regions_.out_counts.data();
    const Height listed = waiting + level + 1;
    Sieve& sources = regions_.scratch;
    sources.make_room(regions_.reached.size());
    for_each_node(view, regions_.reached, [&](Node node) MRFCUT_INLINE_LAMBDA {
      std::uint32_t out_count = 0;
      for_each_group(view, node, [&](std::size_t group, Slot first, int count) MRFCUT_INLINE_LAMBDA {
        const ArcSets sets = arcs[group];
        ArcSets out = 0;
        regions_.next_reached.make_room(arcs_in_a_group);
        for (int arc = 0; arc < count; ++arc) {
          const Node next = view.head(node, first + arc);
          const Slot back = view.reverse(node, first + arc);
          const Height height = heights[next];
          const ArcSets is_out = ArcSets{height == level - 1} & sets >> (open_outward + arc);
          out |= is_out << arc;
          out_count += is_out;
          arcs[group_of(view, next, back)] |= is_out << (in_edges + place_in_group(view, next, back));
          const Height lowered = std::min(height, listed | ((sets >> (open_inward + arc) & 1) - 1));
          heights[next] = lowered;
          regions_.next_reached.add_if(lowered != height, next);
        }
        arcs[group] = sets | out << out_edges;
      });
      heights[node] = level;
      sources.add_if(std::exchange(out_counts[node], out_count) == VoronoiRegions::source_mark, node);
    });
    for (const Node node : sources) regions_.excess_lists.add(static_cast<int>(level), node);
    regions_.unlabelled_sources -= std::ssize(sources);
    regions_.relabels += std::ssize(regions_.reached);
    sources.clear();
  }

  View view_;
  VoronoiRegions& regions_;
};

}  // namespace

void VoronoiRegions::reset(Node nodes, Node first, Node end, std::size_t groups) {
  if (arcs.empty()) {
    heights = Buffer<Height>(nodes);
    out_counts = Buffer<std::uint32_t>(nodes);
    arcs = Buffer<ArcSets>(groups);
  } else {
    std::ranges::fill(heights, 0);
    std::ranges::fill(arcs, 0);
  }
  std::fill(heights.begin(), heights.begin() + first, excluded);
  std::fill(heights.begin() + end, heights.end(), excluded);
  excess_lists.clear();
  pending.clear();
  for (Sieve* list : {&losses, &doubtful, &reached}) list->clear();
  unlabelled_sources = relabels = 0;
}

const std::vector<Node>& VoronoiRegions::take_lost_nodes() {
  batch.clear();
  for (const Node node : losses) {
    if (heights[node] != unlisted) continue;
    heights[node] = excluded;
    batch.push_back(node);
  }
  losses.clear();
  return batch;
}

void VoronoiRegions::labelled_nodes(NodeSet& nodes) const {
  nodes.reset(static_cast<Node>(heights.size()));
  for (std::size_t first = 0; first < heights.size(); first += tile_lanes) {
    std::uint32_t word = 0;
    for (std::size_t node = std::min(first + tile_lanes, heights.size()); node-- > first;)
      word = 2 * word + (heights[node] < waiting);
    nodes.words[first / tile_lanes] = word;
  }
}

void VoronoiRegions::rebuild(const AnyView& network, Until until, Monitor& monitor) {
  const auto run = [&](const auto& view) {
    RegionRebuild(view, *this).run(until == Until::all_have_labels, monitor);
  };
  const TileLayout* const layout = layout_of(network);
  if (layout == nullptr) {
    std::visit(
        [&]<class View>([[maybe_unused]] const View& view) {
          if constexpr (!View::is_grid) run(view);
        },
        network);
  } else if (layout->directions() == 4) {
    run(GridView<char, 4>(*layout, nullptr));
  } else if (layout->directions() == 6) {
    run(GridView<char, 6>(*layout, nullptr));
  } else {
    run(GridView<char>(*layout, nullptr));
  }
}

}  // namespace mrfcut::detail
