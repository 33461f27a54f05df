// What the algorithms with distance labels share: nodes sorted by level, and searches among a node's arcs.
#pragma once

#include <algorithm>
#include <vector>

#include "mrfcut/graph/detail/views.hpp"
#include "mrfcut/support/detail/buffer.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "stop_check.hpp"

namespace mrfcut::detail {

/// A stack of nodes for each level.
class Buckets {
 public:
  void add(int level, Node node) {
    if (level > highest_) extend(level);
    lowest_ = std::min(lowest_, level);
    stacks_[level].push_back(node);
  }

  bool empty() {
    while (highest_ >= lowest_ && stacks_[highest_].empty()) --highest_;
    if (highest_ >= lowest_) return false;
    highest_ = -1;
    lowest_ = infinity<int>;
    return true;
  }

  /// These four need a call of empty() just before, which said no.
  int highest() const { return highest_; }
  int lowest() {
    while (stacks_[lowest_].empty()) ++lowest_;
    return lowest_;
  }
  Node pop_highest() { return pop(highest_); }
  Node pop_lowest() { return pop(lowest()); }

  /// Empties a level into `nodes`, whose old content is dropped.
  void take(int level, std::vector<Node>& nodes) {
    nodes.clear();
    if (level <= highest_) nodes.swap(stacks_[level]);
  }

  void clear() {
    while (!empty()) stacks_[highest_].clear();
  }

 private:
  void extend(int level) {
    highest_ = level;
    if (level >= std::ssize(stacks_)) stacks_.resize(level + 1);
  }

  Node pop(int level) {
    const Node node = stacks_[level].back();
    stacks_[level].pop_back();
    return node;
  }

  std::vector<std::vector<Node>> stacks_;
  int lowest_ = infinity<int>;
  int highest_ = -1;
};

/// A breadth-first search that starts from nodes at several levels.
class SeededSearch {
 public:
  void seed(int level, Node node) { seeds_.add(level, node); }

  /// `claim(node, level)` settles a seed, unless the search came by earlier. `expand(node, level, wave)`
  /// settles the neighbours of a node at the next level, and appends them to `wave`.
  template <class Claim, class Expand>
  void run(const Claim& claim, const Expand& expand) {
    for (int level = 0; !seeds_.empty() || !wave_.empty(); ++level) {
      if (wave_.empty()) level = seeds_.lowest();
      seeds_.take(level, scratch_);
      for (const Node node : scratch_) {
        if (claim(node, level)) wave_.push_back(node);
      }
      scratch_.clear();
      for (const Node node : wave_) expand(node, level, scratch_);
      wave_.swap(scratch_);
    }
  }

 private:
  Buckets seeds_;
  std::vector<Node> wave_;
  std::vector<Node> scratch_;
};

/// Offers each arc of `node` to `accept` once, from `slot` round to the one before it. Returns whether one
/// was accepted, and leaves `slot` there. Resuming at that slot keeps the search at a hub short.
template <NetworkView View, class Accept>
MRFCUT_ALWAYS_INLINE inline bool find_arc(const View& view, Node node, Slot& slot, const Accept& accept) {
  const Slot first = view.first_slot(node);
  const Slot end = view.end_slot(node);
  Slot candidate = slot;
  for (Slot left = end - first; left > 0; --left) {
    if (accept(candidate)) {
      slot = candidate;
      return true;
    }
    candidate = candidate + 1 == end ? first : candidate + 1;
  }
  return false;
}

/// The height of a node that reaches no deficit.
inline constexpr int unreachable = infinity<int> - 1;

struct Label {
  int height;    ///< At most the number of residual arcs on a path to a deficit.
  Slot current;  ///< Where the search for an arc that leads down resumes.
};

/// A neighbour's height, or `unreachable` behind a full arc. It has no branch, since none could be predicted.
template <class Capacity>
int height_through(const Label& neighbour, Capacity residual) {
  return std::max(neighbour.height, -int{residual <= 0} & unreachable);
}

/// Exact heights, by breadth-first search from the deficits.
class DistanceLabels {
 public:
  explicit DistanceLabels(Node nodes) : labels_(nodes), order_(nodes + 1) {}

  Label& operator[](Node node) const { return labels_[node]; }
  Label* data() const { return labels_.data(); }

  /// Gives the deficits height 0, calls all others unreachable, and returns the number of deficits.
  template <NetworkView View>
  std::size_t mark_deficits(const View view) {
    Label* const labels = labels_.data();
    Node* const order = order_.data();
    std::size_t size = 0;
    std::fill(labels, labels + view.first_node(), Label{unreachable, 0});
    std::fill(labels + view.end_node(), labels_.end(), Label{unreachable, 0});
    for (Node node = view.first_node(), end = view.end_node(); node < end; ++node) {
      const bool deficit = view.excess(node) < 0;
      labels[node] = {deficit ? 0 : unreachable, view.first_slot(node)};
      order[size] = node;
      size += deficit ? 1 : 0;
    }
    return size;
  }

  /// Returns the nodes that reach a deficit, lowest first. The list lasts until the next call. After
  /// a stop it is empty, and the heights mean nothing.
  template <NetworkView View>
  std::span<const Node> measure(const View view, StopCheck& stop) {
    Label* const labels = labels_.data();
    Node* const order = order_.data();
    std::size_t size = mark_deficits(view);
    for (std::size_t index = 0; index < size; ++index) {
      if (stop()) return {};
      const Node node = order[index];
      const int above = labels[node].height + 1;
      for (Slot slot = view.first_slot(node), end = view.end_slot(node); slot < end; ++slot) {
        const Node next = view.head(node, slot);
        if (labels[next].height != unreachable || view.reverse_residual(node, slot) <= 0) continue;
        labels[next] = {above, view.reverse(node, slot)};
        order[size++] = next;
      }
    }
    return {order, size};
  }

 private:
  Buffer<Label> labels_;
  Buffer<Node> order_;
};

}  // namespace mrfcut::detail
