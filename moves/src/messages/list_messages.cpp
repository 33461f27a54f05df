#include "messages/list_messages.hpp"

#include <bit>

#include "mrfcut/support/detail/compiler.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "messages/list_messages.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "expansion/lists/rows-inl.hpp"
#include "messages/lowest_lane-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {

/// `Length`, if not 0, is that of every row, and all nodes have all labels.
template <int Length>
class ListPass : RowOps<std::int16_t> {
  using Value = std::int16_t;
  using Slot = std::int32_t;

 public:
  explicit ListPass(const ListMessages& view)
      : view_(view), graph_(view.graph), width_(graph_.longest_row + ListGraph::slack), scratch_(3 * width_) {
    for (int most = 1; most < std::ssize(gammas_); ++most)
      gammas_[most] = static_cast<Fraction>(fixed_point_one / most);
  }

  template <bool Last>
  void run(Node begin, Node end, bool backwards) {
    const ListGraph::NodeInfo* const nodes = graph_.nodes.data();
    for (Node turn = 0; turn < end - begin; ++turn) {
      const Node node = backwards ? end - 1 - turn : begin + turn;
      const ListGraph::NodeInfo info = nodes[node];
      const Slot end_arc = nodes[node + 1].first_arc;
      const int length = Length != 0 ? Length : ListGraph::padded(info.labels);
      const Value* const costs = view_.costs + std::size_t{info.row} * ListGraph::block;
      HWY_ALIGN Value fixed_share[Length != 0 ? Length : 1];
      Value* const share = Length != 0 ? fixed_share : scratch(0);
      const Slot most = std::max({info.first_own_arc - info.first_arc, end_arc - info.first_own_arc, 1});
      const Vec gamma =
          all(most < std::ssize(gammas_) ? gammas_[most] : static_cast<Fraction>(fixed_point_one / most));
      const Node ahead = backwards ? std::max(node - 4, begin) : std::min(node + 4, end - 1);
      for (Slot arc = nodes[ahead].first_arc; arc < nodes[ahead + 1].first_arc; ++arc) {
        detail::prefetch(message(arc));
        if (Length != 0) continue;
        detail::prefetch(message(arc) + ListGraph::block);
        detail::prefetch(graph_.maps.data() + std::size_t{graph_.rows[arc].map} * ListGraph::block);
      }
      for (int entry = 0; entry < length; entry += lanes) {
        Vec belief = load(costs + entry);
        for (Slot arc = info.first_arc; arc < end_arc; ++arc)
          belief = plus(belief, load(message(arc) + entry));
        store(hn::MulFixedPoint15(belief, gamma), share + entry);
      }
      if constexpr (Last) {
        choose(node, costs, length);
        if (view_.flows != nullptr) turn_into_flows(node, share, length);
      }
      for (Slot arc = backwards ? info.first_arc : info.first_own_arc,
                last = backwards ? info.first_own_arc : end_arc;
           arc < last; ++arc)
        send(node, arc, share, length);
    }
  }

 private:
  static constexpr int most_shifts = 8;

  /// The greatest distance of labels below the prior's cap, if it is small and all nodes have all labels.
  /// Else 0.
  int find_widest_shift() const {
    if (view_.prior.is_table() || graph_.is_sparse()) return 0;
    int shift = 0;
    while (view_.prior.against(0, /*is_reversed=*/false)[shift + 1] < fixed_point_one) ++shift;
    return shift <= most_shifts ? shift : 0;
  }

  Value* scratch(int index) const { return scratch_.data() + index * width_; }
  std::size_t row_of(Slot arc) const { return std::size_t{graph_.rows[arc].row} * ListGraph::block; }
  Value* message(Slot arc) const { return view_.messages + row_of(arc); }
  int length_of(Node node) const {
    return Length != 0 ? Length : ListGraph::padded(graph_.nodes[node].labels);
  }
  /// From the head's row to the tail's, or null if they are alike.
  const std::uint8_t* map_to_head(Slot arc) const {
    if (Length != 0 || graph_.rows[arc].map == ListGraph::same_labels) return nullptr;
    return &graph_.maps[std::size_t{graph_.rows[graph_.ends[arc].reverse].map} * ListGraph::block];
  }

  HWY_INLINE void send(Node node, Slot arc, const Value* share, int length) {
    const Value weight = view_.weights[arc];
    Value* const out = message(arc);
    const std::uint8_t* const map = map_to_head(arc);
    Vec lowest = all(fixed_point_one);
    for (int entry = 0; entry < length; entry += lanes)
      lowest = hn::Min(lowest, minus(load(share + entry), load(out + entry)));
    lowest = lowest_lane(Tag(), lowest);
    Value* const source = view_.prior.is_potts() && map == nullptr ? out : scratch(1);
    for (int entry = 0; entry < length; entry += lanes)
      store(hn::Min(minus(minus(load(share + entry), load(out + entry)), lowest), all(weight)),
            source + entry);
    if (!view_.prior.is_potts() && widest_shift_ > 0) {
      send_by_shifts(weight, source, length, out);
    } else if (!view_.prior.is_potts()) {
      send_by_search(node, arc, source);
    } else if (map != nullptr) {
      permute(source, length, map, length_of(graph_.ends[arc].head), weight, out);
    }
  }

  HWY_INLINE void send_by_shifts(Value weight, Value* source, int length, Value* out) {
    std::fill_n(source - most_shifts, most_shifts, weight);
    std::fill_n(source + length, most_shifts, weight);
    const Fraction* const by_shift = view_.prior.against(0, /*is_reversed=*/false);
    for (int entry = 0; entry < length; entry += lanes) {
      Vec lowest = load(source + entry);
      for (int shift = 1; shift <= widest_shift_; ++shift) {
        const Vec nearer = hn::Min(load(source + entry - shift), load(source + entry + shift));
        lowest = hn::Min(lowest, plus(nearer, hn::MulFixedPoint15(all(weight), all(by_shift[shift]))));
      }
      store(lowest, out + entry);
    }
  }

  /// Only the sender's labels that cost less than the edge can are worth a look.
  HWY_NOINLINE void send_by_search(Node node, Slot arc, const Value* source) {
    const Node head = graph_.ends[arc].head;
    const int length = length_of(head);
    const Value weight = view_.weights[arc];
    Value* const out = message(arc);
    std::fill_n(out, length, weight);
    const std::span<const Label> labels = graph_.labels_of(node);
    for_each_below(source, static_cast<int>(labels.size()), weight, [&](int found) HWY_ATTR {
      const Value cost = source[found];
      const Label label = labels[found];
      const Fraction* const prior =
          for_node(graph_, head, view_.prior.against(label, !graph_.is_reversed(arc)), scratch(2));
      for (int entry = 0; entry < length; entry += lanes)
        store(hn::Min(load(out + entry),
                      plus(all(cost), hn::MulFixedPoint15(all(weight), load(prior + entry)))),
              out + entry);
    });
  }

  /// The best entry, given those of the earlier nodes.
  HWY_INLINE void choose(Node node, const Value* costs, int length) {
    const ListGraph::NodeInfo info = graph_.nodes[node];
    Value* const totals = scratch(1);
    for (int entry = 0; entry < length; entry += lanes) {
      Vec total = load(costs + entry);
      for (Slot arc = info.first_own_arc; arc < graph_.nodes[node + 1].first_arc; ++arc)
        total = plus(total, load(message(arc) + entry));
      store(total, totals + entry);
    }
    for (Slot arc = info.first_arc; arc < info.first_own_arc; ++arc) {
      const Node head = graph_.ends[arc].head;
      const Vec weight = all(view_.weights[arc]);
      if (view_.prior.is_potts() && graph_.is_sparse()) {
        const std::uint8_t* const map = map_to_head(arc);
        const Vec same =
            all(static_cast<Value>(map != nullptr ? map[view_.chosen[head]] : view_.chosen[head]));
        for (int entry = 0; entry < length; entry += lanes) {
          const auto agrees = hn::Eq(hn::Iota(Tag(), static_cast<Value>(entry)), same);
          store(plus(load(totals + entry), hn::IfThenZeroElse(agrees, weight)), totals + entry);
        }
        continue;
      }
      const Label label = graph_.labels_of(head)[view_.chosen[head]];
      const Fraction* const prior =
          for_node(graph_, node, view_.prior.against(label, graph_.is_reversed(arc)), scratch(2));
      for (int entry = 0; entry < length; entry += lanes)
        store(plus(load(totals + entry), hn::MulFixedPoint15(weight, load(prior + entry))), totals + entry);
    }
    Vec lowest = all(fixed_point_one);
    for (int entry = 0; entry < length; entry += lanes) lowest = hn::Min(lowest, load(totals + entry));
    lowest = lowest_lane(Tag(), lowest);
    for (int entry = 0;; entry += lanes) {
      const auto lane = hn::FindFirstTrue(Tag(), hn::Eq(load(totals + entry), lowest));
      if (lane < 0) continue;
      view_.chosen[node] = std::min(entry + static_cast<int>(lane), info.labels - 1);
      return;
    }
  }

  /// An edge's flow is g(owner) - g(other node), where g = incoming / 2 - gamma * belief / 4.
  HWY_INLINE void turn_into_flows(Node node, const Value* share, int length) {
    for (Slot arc = graph_.nodes[node].first_arc; arc < graph_.nodes[node + 1].first_arc; ++arc) {
      const bool owns = arc >= graph_.nodes[node].first_own_arc;
      Value* const flows = view_.flows + row_of(arc);
      Value* own = owns ? flows : scratch(1);
      for (int entry = 0; entry < length; entry += lanes)
        store(hn::Sub(hn::ShiftRight<1>(load(message(arc) + entry)), hn::ShiftRight<2>(load(share + entry))),
              own + entry);
      if (owns) continue;
      const Node owner = graph_.ends[arc].head;
      const int owner_length = length_of(owner);
      if (const std::uint8_t* const map = map_to_head(arc)) {
        permute(own, length, map, owner_length, -fixed_point_one / 4, scratch(2));
        own = scratch(2);
      }
      const Vec held = all(static_cast<Value>(flows[view_.chosen[owner]] - own[view_.chosen[owner]]));
      for (int entry = 0; entry < owner_length; entry += lanes)
        store(minus(minus(load(flows + entry), load(own + entry)), held), flows + entry);
    }
  }

  const ListMessages view_;
  const ListGraph& graph_;
  std::size_t width_;
  Buffer<Value> scratch_;
  int widest_shift_ = find_widest_shift();
  std::array<Fraction, 32> gammas_{};  // By the number of chains through a node.
};

template <int Length>
void run_list_pass(const ListMessages& view, Node begin, Node end, bool backwards) {
  ListPass<Length> pass(view);
  if (view.chosen != nullptr) {
    pass.template run<true>(begin, end, backwards);
  } else {
    pass.template run<false>(begin, end, backwards);
  }
}

void pass_band(const ListMessages& view, Node begin, Node end, bool backwards) {
  if (HWY_TARGET != HWY_SCALAR && !view.graph.is_sparse() && view.graph.longest_row == ListGraph::block)
    return run_list_pass < HWY_TARGET != HWY_SCALAR ? ListGraph::block : 0 > (view, begin, end, backwards);
  run_list_pass<0>(view, begin, end, backwards);
}

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail {
namespace {
HWY_EXPORT(pass_band);
}

void pass_list_messages(const ListMessages& messages, Node begin, Node end, bool backwards) {
  HWY_DYNAMIC_DISPATCH(pass_band)(messages, begin, end, backwards);
}

}  // namespace mrfcut::detail
#endif
