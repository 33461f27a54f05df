#include "expansion/lists/list_search.hpp"

#include "mrfcut/support/detail/compiler.hpp"

namespace mrfcut::detail {
namespace {
constexpr std::int32_t no_tree = ListTreeNode::no_tree;
constexpr std::int32_t root = ListTreeNode::root;
constexpr std::int32_t orphan = ListTreeNode::orphan;
}  // namespace

template <class T>
void ListSearch<T>::open(Node begin, Node end) {
  begin_ = begin;
  size_ = end - begin;
  time_ = 1;
  loaded_.clear();
  active_.clear();
  next_active_ = 0;
  at_border_.clear();
}

template <class T>
bool ListSearch<T>::load(Suspect suspect) {
  if (network_.is_loaded(suspect.node)) return true;
  if (network_.state.held[suspect.node].label == network_.alpha) return false;
  network_.load(suspect.node, suspect.entry);
  loaded_.push_back(suspect.node);
  return true;
}

template <class T>
void ListSearch<T>::load_all(std::span<const Suspect> suspects, bool plants) {
  constexpr std::size_t ahead = 8;
  for (std::size_t index = 0; index < suspects.size(); ++index) {
    const Suspect later = suspects[std::min(index + ahead, suspects.size() - 1)];
    const Node latest = suspects[std::min(index + 2 * ahead, suspects.size() - 1)].node;
    detail::prefetch(&graph_.nodes[latest]);
    if (is_inside(later.node)) network_.prefetch(later.node, later.entry);
    if (is_inside(suspects[index].node) && load(suspects[index]) && plants) plant(suspects[index].node);
  }
}

template <class T>
void ListSearch<T>::plant(Node node) {
  if (network_.nodes[node].excess <= 0 || is_in_tree(node)) return;
  trees_[node] = {root, time_, 0, 0, 0};
  activate(node);
}

template <class T>
void ListSearch<T>::merge(ListSearch& part) {
  loaded_.insert(loaded_.end(), part.loaded_.begin(), part.loaded_.end());
  active_.insert(active_.end(), part.active_.begin() + part.next_active_, part.active_.end());
  for (const Node node : part.at_border_) activate(node);
  time_ = std::max(time_, part.time_ + 1);
  paths += std::exchange(part.paths, 0);
  work += std::exchange(part.work, 0);
}

template <class T>
void ListSearch<T>::drop_trees() {
  for (const Node node : loaded_) trees_[node] = {};
  active_.clear();
  next_active_ = 0;
}

template <class T>
bool ListSearch<T>::grow(std::int64_t steps) {
  constexpr std::size_t ahead = 4;
  constexpr std::size_t worth_dropping = 1 << 16;
  for (const std::int64_t limit = work + steps; next_active_ < active_.size();) {
    if (work >= limit) return false;
    const Node node = active_[next_active_++];
    trees_[node].active = 0;
    if (next_active_ + ahead < active_.size()) prefetch_around(active_[next_active_ + ahead]);
    if (is_in_tree(node)) expand(node);
    if (next_active_ > worth_dropping && 2 * next_active_ > active_.size())
      active_.erase(active_.begin(), active_.begin() + std::exchange(next_active_, 0));
  }
  return true;
}

template <class T>
inline void ListSearch<T>::prefetch_around(Node node) {
  if (trees_[node].is_prepared != 0) return;
  trees_[node].is_prepared = 1;
  for (std::int32_t arc = graph_.nodes[node].first_arc; arc < graph_.nodes[node + 1].first_arc; ++arc) {
    const Node next = graph_.ends[arc].head;
    if (is_inside(next) && !network_.is_loaded(next)) network_.prefetch(next, network_.nodes[node].entry);
  }
}

template <class T>
inline void ListSearch<T>::activate(Node node) {
  if (trees_[node].active != 0) return;
  trees_[node].active = 1;
  active_.push_back(node);
}

template <class T>
inline void ListSearch<T>::expand(Node node) {
  const std::int32_t first = graph_.nodes[node].first_arc;
  const std::int32_t end = graph_.nodes[node + 1].first_arc;
  work += end - first;
  for (std::int32_t arc = first; arc < end; ++arc) {
    const Amount& residual = network_.residuals[arc];
    if (residual <= 0) continue;
    const auto [next, back] = graph_.ends[arc];
    if (!is_inside(next)) {
      at_border_.push_back(node);
      continue;
    }
    ListTreeNode& child = trees_[next];
    if (is_in_tree(next)) {
      // A shorter way to a root, which can make no cycle, as in bk.hpp.
      if (child.checked <= trees_[node].checked && child.depth > trees_[node].depth + 1)
        child = {back + 1, trees_[node].checked, trees_[node].depth + 1, child.active, child.is_prepared};
      continue;
    }
    if (!network_.is_loaded(next)) {
      network_.load(next, network_.entry_at_head(node, arc));
      loaded_.push_back(next);
    }
    while (network_.nodes[next].excess < 0 && residual > 0) {
      augment(node, arc);
      if (!is_in_tree(node)) return;
    }
    if (residual <= 0) continue;
    // Only rounding leaves excess at a node that was no suspect.
    child = {back + 1, trees_[node].checked, trees_[node].depth + 1, child.active, child.is_prepared};
    activate(next);
  }
}

template <class T>
void ListSearch<T>::augment(Node last, std::int32_t arc) {
  Amount* const residuals = network_.residuals.data();
  const ListGraph::ArcEnds* const ends = graph_.ends.data();
  Amount& deficit = network_.nodes[ends[arc].head].excess;
  Amount amount = std::min(-deficit, residuals[arc]);
  Node node = last;
  for (std::int32_t up = trees_[node].parent; up != root; up = trees_[node].parent, ++work) {
    amount = std::min(amount, residuals[ends[up - 1].reverse]);
    node = ends[up - 1].head;
  }
  amount = std::min(amount, network_.nodes[node].excess);

  const auto make_orphan = [&](Node lost) {
    trees_[lost].parent = orphan;
    orphans_.push_back(lost);
  };
  deficit += amount;
  residuals[arc] -= amount;
  residuals[ends[arc].reverse] += amount;
  for (node = last; trees_[node].parent != root;) {
    const std::int32_t up = trees_[node].parent - 1;
    residuals[up] += amount;
    if ((residuals[ends[up].reverse] -= amount) <= 0) make_orphan(node);
    node = ends[up].head;
  }
  if ((network_.nodes[node].excess -= amount) <= 0) make_orphan(node);

  ++paths;
  if (orphans_.empty()) return;
  ++time_;
  // Those nearest to the root go first, as the others may then find their way through them.
  std::ranges::reverse(orphans_);
  // NOLINTNEXTLINE(modernize-loop-convert): adoption appends orphans.
  for (std::size_t next = 0; next < orphans_.size(); ++next) adopt(orphans_[next]);
  orphans_.clear();
}

/// Negative if the path ends at an orphan.
template <class T>
inline int ListSearch<T>::depth_if_rooted(Node node) {
  int depth = 0;
  Node top = node;
  for (; trees_[top].checked != time_ && trees_[top].parent != root; top = parent_of(top), ++depth) {
    if (trees_[top].parent <= no_tree) return work += depth, -1;
  }
  work += depth;
  depth += trees_[top].depth;
  for (int below = depth; node != top; node = parent_of(node)) {
    trees_[node].checked = time_;
    trees_[node].depth = below--;
  }
  return depth;
}

template <class T>
inline void ListSearch<T>::adopt(Node node) {
  const std::int32_t first = graph_.nodes[node].first_arc;
  const std::int32_t end = graph_.nodes[node + 1].first_arc;
  work += end - first;
  int best_depth = infinity<int>;
  std::int32_t best = no_tree;
  for (std::int32_t arc = first; arc < end; ++arc) {
    const auto [next, back] = graph_.ends[arc];
    if (!is_inside(next) || !is_in_tree(next) || network_.residuals[back] <= 0) continue;
    const int depth = depth_if_rooted(next);
    if (depth >= 0 && depth < best_depth) {
      best_depth = depth;
      best = arc + 1;
    }
  }
  trees_[node].parent = best;
  if (best != no_tree) {
    trees_[node].checked = time_;
    trees_[node].depth = best_depth + 1;
    return;
  }
  for (std::int32_t arc = first; arc < end; ++arc) {
    const auto [next, back] = graph_.ends[arc];
    if (!is_inside(next) || !is_in_tree(next)) continue;
    if (network_.residuals[back] > 0) activate(next);
    if (trees_[next].parent != back + 1) continue;
    trees_[next].parent = orphan;
    orphans_.push_back(next);
  }
}

template class ListSearch<std::int16_t>;
template class ListSearch<std::int32_t>;
template class ListSearch<float>;

}  // namespace mrfcut::detail
