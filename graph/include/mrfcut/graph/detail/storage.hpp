// The owners of the memory behind the views. Both start with every excess and residual at zero.
#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/errors.hpp"
#include "mrfcut/support/export.hpp"

MRFCUT_BEGIN_EXPORT
namespace mrfcut::detail {

template <class C>
class GridStorage {
 public:
  explicit GridStorage(std::shared_ptr<const TileLayout> layout)
      : layout_(std::move(layout)),
        blocks_(Buffer<C>::populated(static_cast<std::size_t>(layout_->node_count()) *
                                     (layout_->directions() + 1))) {}

  GridView<C> view() const { return {*layout_, blocks_.data()}; }

 private:
  std::shared_ptr<const TileLayout> layout_;
  Buffer<C> blocks_;
};

template <class C>
struct GeneralStorage {
  std::vector<C> excess;
  std::vector<ArcRange> outgoing;
  std::vector<Arc<C>> arcs;

  GeneralView<C> view() { return {{excess, outgoing, arcs}}; }

  /// Lays out `edges` edges, where `ends(e)` is a pair of nodes, and reports each by `placed(e, slot)`, with
  /// the slot of the arc from the first node to the second. A node's arcs keep the order of their edges.
  template <class Ends, class Placed>
  void assign(Node nodes, std::size_t edges, const Ends& ends, const Placed& placed) {
    if (edges > infinity<Slot> / 2) throw TooLarge("a general network holds fewer than 2^30 edges");
    excess.assign(nodes, C{0});
    outgoing.assign(nodes, ArcRange{0, 0});
    arcs.reserve(2 * edges);
    prefer_huge_pages(arcs.data(), 2 * edges * sizeof(Arc<C>));
    arcs.resize(2 * edges);
    for (std::size_t edge = 0; edge < edges; ++edge) {
      const auto [tail, head] = ends(edge);
      ++outgoing[tail].end;
      ++outgoing[head].end;
    }
    Slot next = 0;
    for (ArcRange& range : outgoing) {
      const Slot degree = range.end;
      range = {next, next};
      next += degree;
    }
    for (std::size_t edge = 0; edge < edges; ++edge) {
      const auto [tail, head] = ends(edge);
      const Slot forward = outgoing[tail].end++;
      const Slot backward = outgoing[head].end++;
      arcs[forward] = {head, backward, C{0}};
      arcs[backward] = {tail, forward, C{0}};
      placed(edge, forward);
    }
  }
};

}  // namespace mrfcut::detail
MRFCUT_END_EXPORT
