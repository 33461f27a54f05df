#include <bit>

#include "expansion/lists/list_state.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "expansion/lists/list_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "expansion/lists/rows-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrfcut::detail::HWY_NAMESPACE {

/// Stands for the flow of a label that the other node lacks. No stored flow is as low.
template <class T>
inline constexpr T no_flow = std::numeric_limits<T>::lowest();

/// ListNetwork::load() in vectors.
template <class T>
class Examiner : RowOps<T> {
  using Ops = RowOps<T>;
  using Ops::all, Ops::lanes, Ops::load, Ops::minus, Ops::plus, Ops::store;
  using typename Ops::Tag, typename Ops::Vec;

 public:
  explicit Examiner(const ListState<T>& state)
      : state_(state),
        graph_(state.graph),
        width_(graph_.longest_row + ListGraph::slack),
        scratch_(7 * width_) {}

  void examine(Node node, bool gathers, std::vector<Finding>& findings) {
    const ListGraph::NodeInfo info = graph_.nodes[node];
    const Held held = state_.held[node];
    const int length = ListGraph::padded(info.labels);
    const T* const costs = &state_.costs[std::size_t{info.row} * ListGraph::block];
    T* const sums = scratch(0);
    for (int entry = 0; entry < length; entry += lanes)
      store(minus(load(costs + entry), all(costs[held.entry])), sums + entry);
    const T* const against_held = row_against(node, held, /*is_reversed=*/false, scratch(1));
    const T* const diagonal =
        state_.prior.is_table() ? Ops::for_node(graph_, node, state_.prior.diagonal(), scratch(2)) : nullptr;
    for (std::int32_t arc = info.first_arc; arc < graph_.nodes[node + 1].first_arc; ++arc) {
      const Label other = state_.held[graph_.ends[arc].head].label;
      const bool is_reversed = state_.is_reversed(arc);
      const bool is_symmetric = state_.prior.is_symmetric();
      const Priors priors{
          other == held.label && is_symmetric
              ? against_held
              : Ops::for_node(graph_, node, state_.prior.against(other, is_reversed), scratch(3)),
          is_symmetric ? against_held : row_against(node, held, !is_reversed, scratch(4)), diagonal};
      add_edge(arc, /*owns=*/arc >= info.first_own_arc, /*is_joint=*/!state_.swaps || other == held.label,
               static_cast<T>(state_.edge_cost(arc, held.label, other)), priors, length);
    }
    if (gathers) hand_on(node, length);
    Ops::for_each_below(sums, info.labels, 0, [&](int entry) {
      if (entry != held.entry) findings.push_back({{node, entry}, -static_cast<float>(sums[entry])});
    });
  }

 private:
  /// For each label: the prior if this node alone takes it, if the other alone does, and if both do.
  struct Priors {
    const T* own;
    const T* other;
    const T* both;  ///< Null if it is 0.
  };

  T* scratch(int index) const { return scratch_.data() + index * width_; }

  HWY_INLINE const T* row_against(Node node, Held held, bool is_reversed, T* room) const {
    const T* const by_label = state_.prior.against(held.label, is_reversed);
    if (!state_.prior.is_potts() || !graph_.is_sparse()) return Ops::for_node(graph_, node, by_label, room);
    const Vec apart = all(by_label[held.label == 0 ? 1 : 0]);
    for (int entry = 0; entry < ListGraph::padded(graph_.nodes[node].labels); entry += lanes)
      store(hn::IfThenZeroElse(
                hn::Eq(hn::Iota(Tag(), static_cast<T>(entry)), all(static_cast<T>(held.entry))), apart),
            room + entry);
    return room;
  }

  /// The edge's flows in the order of this node's row.
  HWY_INLINE const T* flows_of(std::int32_t arc, bool owns, int length) const {
    const T* const flows = state_.flows_of(arc);
    if (graph_.rows[arc].map == ListGraph::same_labels) return flows;
    const std::uint8_t* const map = &graph_.maps[std::size_t{graph_.rows[arc].map} * ListGraph::block];
    T* const out = scratch(5);
    if (owns) {
      const hn::Rebind<std::uint8_t, Tag> bytes;
      const hn::RebindToSigned<Tag> integers;
      for (int entry = 0; entry < length; entry += lanes) {
        const auto lacks = hn::Eq(hn::PromoteTo(integers, hn::LoadU(bytes, map + entry)),
                                  hn::Set(integers, ListGraph::missing));
        store(hn::IfThenElse(hn::RebindMask(Tag(), lacks), all(no_flow<T>), load(flows + entry)),
              out + entry);
      }
    } else {
      Ops::permute(flows, ListGraph::padded(graph_.nodes[graph_.ends[arc].head].labels), map, length,
                   no_flow<T>, out);
    }
    return out;
  }

  HWY_INLINE void add_edge(std::int32_t arc, bool owns, bool is_joint, T held_cost, const Priors& priors,
                           int length) {
    const Vec weight = all(state_.weights[arc]);
    const Vec neither = all(held_cost);
    const T* const flows = flows_of(arc, owns, length);
    T* const sums = scratch(0);
    for (int entry = 0; entry < length; entry += lanes) {
      const auto rise = [&](const T* prior)
                            HWY_ATTR { return hn::Sub(hn::Mul(weight, load(prior + entry)), neither); };
      const Vec alone = rise(priors.own);
      Vec first = owns ? alone : rise(priors.other);
      Vec second = owns ? rise(priors.other) : alone;
      const Vec both = priors.both != nullptr ? rise(priors.both) : hn::Neg(neither);
      if (state_.truncates) {
        const Vec lack = hn::Max(hn::Sub(hn::Sub(both, first), second), hn::Zero(Tag()));
        const auto first_is_dearer = hn::Gt(first, second);
        first = hn::Add(first, hn::IfThenElseZero(first_is_dearer, lack));
        second = hn::Add(second, hn::IfThenZeroElse(first_is_dearer, lack));
      }
      const Vec flow = load(flows + entry);
      const Vec share = hn::Min(hn::Max(flow, hn::Sub(both, second)), first);
      const Vec joint =
          hn::IfThenElse(hn::Eq(flow, all(no_flow<T>)), alone, owns ? share : hn::Sub(both, share));
      store(plus(load(sums + entry), is_joint ? joint : alone), sums + entry);
    }
  }

  /// Moves the node's small excesses and deficits to a later neighbour of its label.
  HWY_INLINE void hand_on(Node node, int length) {
    const Held held = state_.held[node];
    std::int32_t arc = graph_.nodes[node].first_own_arc;
    const std::int32_t end = graph_.nodes[node + 1].first_arc;
    while (arc < end && state_.held[graph_.ends[arc].head].label != held.label) ++arc;
    if (arc == end) return;
    const bool is_reversed = state_.is_reversed(arc);
    const T* const forward = row_against(node, held, is_reversed, scratch(3));
    const T* const backward =
        state_.prior.is_symmetric() ? forward : row_against(node, held, !is_reversed, scratch(4));
    const T* const present = flows_of(arc, /*owns=*/true, length);
    T* const flows = state_.flows_of(arc);
    T* const sums = scratch(0);
    const Vec weight = all(state_.weights[arc]);
    const Vec small = all(static_cast<T>(state_.weights[arc] / 2));
    for (int entry = 0; entry < length; entry += lanes) {
      const Vec highest = hn::Mul(weight, load(forward + entry));
      const Vec lowest = hn::Neg(hn::Mul(weight, load(backward + entry)));
      const Vec flow = load(present + entry);
      const Vec sum = load(sums + entry);
      const Vec before = hn::Min(hn::Max(flow, lowest), highest);
      const auto moves =
          hn::AndNot(hn::Eq(flow, all(no_flow<T>)), hn::And(hn::Lt(sum, small), hn::Gt(sum, hn::Neg(small))));
      const Vec after = hn::IfThenElse(moves, hn::Min(hn::Max(minus(before, sum), lowest), highest), before);
      store(after, flows + entry);
      store(plus(sum, hn::Sub(after, before)), sums + entry);
    }
  }

  const ListState<T>& state_;
  const ListGraph& graph_;
  std::size_t width_;
  Buffer<T> scratch_;
};

using AnyState =
    std::variant<const ListState<std::int16_t>*, const ListState<std::int32_t>*, const ListState<float>*>;

template <class T>
void examine_typed(const ListState<T>& state, std::span<const Node> nodes, bool gathers,
                   std::vector<Finding>& findings) {
  Examiner<T> examiner(state);
  for (const Node node : nodes) examiner.examine(node, gathers, findings);
}

template <class T>
void rebase_typed(const ListState<T>& state, std::span<const Node> nodes) {
  using Ops = RowOps<T>;
  const ListGraph& graph = state.graph;
  // This keeps them above no_flow, and their differences within the type.
  const auto most = static_cast<T>(std::numeric_limits<T>::max() / 2);
  for (const Node node : nodes) {
    for (std::int32_t arc = graph.nodes[node].first_own_arc; arc < graph.nodes[node + 1].first_arc; ++arc) {
      T* const flows = state.flows_of(arc);
      const auto held = Ops::all(flows[state.held[node].entry]);
      for (int entry = 0; entry < graph.nodes[node].labels; entry += Ops::lanes)
        Ops::store(
            hn::Min(hn::Max(Ops::minus(Ops::load(flows + entry), held), Ops::all(-most)), Ops::all(most)),
            flows + entry);
    }
  }
}

void examine_any(const AnyState& state, std::span<const Node> nodes, bool gathers,
                 std::vector<Finding>& findings) {
  std::visit([&](const auto* typed) { examine_typed(*typed, nodes, gathers, findings); }, state);
}

void rebase_any(const AnyState& state, std::span<const Node> nodes) {
  std::visit([&](const auto* typed) { rebase_typed(*typed, nodes); }, state);
}

}  // namespace mrfcut::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrfcut::detail {
namespace {
HWY_EXPORT(examine_any);
HWY_EXPORT(rebase_any);
}  // namespace

template <class T>
void examine(const ListState<T>& state, std::span<const Node> nodes, bool gathers,
             std::vector<Finding>& findings) {
  HWY_DYNAMIC_DISPATCH(examine_any)(&state, nodes, gathers, findings);
}

template <class T>
void rebase_flows(const ListState<T>& state, std::span<const Node> nodes) {
  HWY_DYNAMIC_DISPATCH(rebase_any)(&state, nodes);
}

#define MRFCUT_INSTANTIATE(T)                                                                     \
  template void examine(const ListState<T>&, std::span<const Node>, bool, std::vector<Finding>&); \
  template void rebase_flows(const ListState<T>&, std::span<const Node>);
MRFCUT_INSTANTIATE(std::int16_t)
MRFCUT_INSTANTIATE(std::int32_t)
MRFCUT_INSTANTIATE(float)
#undef MRFCUT_INSTANTIATE

}  // namespace mrfcut::detail
#endif
