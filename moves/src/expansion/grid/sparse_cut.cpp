#include "expansion/grid/sparse_cut.hpp"

#include <algorithm>
#include <bit>

namespace mrfcut::detail {

template <class T>
SparseCut<T>::SparseCut(const PlaneShape& shape, std::span<const Site> steps, MoveKernels<T> kernels)
    : network_(shape, steps, kernels), node_memory_(shape.size), nodes_(node_memory_.data() + shape.guard) {}

template <class T>
bool SparseCut<T>::solve(const MovePlanes<T>& move, std::span<const int> strips, std::int64_t budget) {
  network_.open(move, strips);
  roots_.clear();
  time_ = 1;
  for (const int strip : network_.unsettled()) {
    for (std::uint32_t lanes = network_.sites_with_excess(strip); lanes != 0; lanes &= lanes - 1) {
      roots_.push_back(strip * strip_sites + std::countr_zero(lanes));
      nodes_[roots_.back()] = {time_, 0, root, true};
    }
  }
  touched_ = roots_;
  active_ = roots_;
  std::size_t next = 0;
  for (; next < active_.size() && static_cast<std::int64_t>(next + time_) < budget; ++next) {
    const Site site = active_[next];
    nodes_[site].active = false;
    if (nodes_[site].parent != no_tree) expand(site);
  }
  collect();
  network_.store_flows();
  return next == active_.size();
}

template <class T>
inline void SparseCut<T>::activate(Site site) {
  if (nodes_[site].active) return;
  nodes_[site].active = true;
  active_.push_back(site);
}

template <class T>
inline void SparseCut<T>::expand(Site site) {
  for (int direction = 0; direction < directions(); ++direction) {
    const Site next = site + step(direction);
    if (residual(site, direction) <= 0 || nodes_[next].parent != no_tree) continue;
    network_.load(strip_of(next));
    while (excess(next) < 0 && residual(site, direction) > 0) {
      augment(site, direction);
      if (nodes_[site].parent == no_tree) return;
    }
    if (residual(site, direction) <= 0) continue;
    TreeNode& child = nodes_[next];
    if (child.checked == 0) touched_.push_back(next);
    child.parent = static_cast<std::uint8_t>(direction ^ 1);
    child.checked = nodes_[site].checked;
    child.depth = nodes_[site].depth + 1;
    activate(next);
  }
}

template <class T>
void SparseCut<T>::augment(Site last, int direction) {
  const Site deficit = last + step(direction);
  T amount = std::min<T>(-excess(deficit), residual(last, direction));
  Site site = last;
  for (int up = nodes_[site].parent; up != root; up = nodes_[site].parent) {
    site += step(up);
    amount = std::min(amount, residual(site, up ^ 1));
  }
  amount = std::min(amount, excess(site));

  excess(deficit) += amount;
  residual(last, direction) -= amount;
  residual(deficit, direction ^ 1) += amount;
  site = last;
  for (int up = nodes_[site].parent; up != root; up = nodes_[site].parent) {
    const Site parent = site + step(up);
    residual(site, up) += amount;
    if ((residual(parent, up ^ 1) -= amount) <= 0) make_orphan(site);
    site = parent;
  }
  if ((excess(site) -= amount) <= 0) make_orphan(site);

  ++paths;
  ++time_;
  // Those nearest to the root go first, as the others may then find their way through them.
  std::ranges::reverse(orphans_);
  // NOLINTNEXTLINE(modernize-loop-convert): adoption appends orphans.
  for (std::size_t next = 0; next < orphans_.size(); ++next) adopt(orphans_[next]);
  orphans_.clear();
}

template <class T>
inline void SparseCut<T>::make_orphan(Site site) {
  nodes_[site].parent = orphan;
  orphans_.push_back(site);
}

/// Negative if the path ends at an orphan.
template <class T>
inline int SparseCut<T>::depth_if_rooted(Site site) {
  int depth = 0;
  Site top = site;
  for (; nodes_[top].checked != time_ && nodes_[top].parent != root;
       top += step(nodes_[top].parent), ++depth) {
    if (nodes_[top].parent >= orphan) return -1;
  }
  depth += nodes_[top].depth;
  for (int below = depth; site != top; site += step(nodes_[site].parent)) {
    nodes_[site].checked = time_;
    nodes_[site].depth = static_cast<std::uint16_t>(below--);
  }
  return depth;
}

template <class T>
inline void SparseCut<T>::adopt(Site site) {
  int best_depth = infinity<int>;
  int best = no_tree;
  for (int direction = 0; direction < directions(); ++direction) {
    const Site other = site + step(direction);
    if (nodes_[other].parent == no_tree || residual(other, direction ^ 1) <= 0) continue;
    const int depth = depth_if_rooted(other);
    if (depth >= 0 && depth < best_depth) {
      best_depth = depth;
      best = direction;
    }
  }
  nodes_[site].parent = static_cast<std::uint8_t>(best);
  if (best != no_tree) {
    nodes_[site].checked = time_;
    nodes_[site].depth = static_cast<std::uint16_t>(best_depth + 1);
    return;
  }
  for (int direction = 0; direction < directions(); ++direction) {
    const Site other = site + step(direction);
    if (nodes_[other].parent == no_tree) continue;
    if (residual(other, direction ^ 1) > 0) activate(other);
    if (nodes_[other].parent == (direction ^ 1)) make_orphan(other);
  }
}

template <class T>
void SparseCut<T>::collect() {
  nodes_touched += std::ssize(touched_);
  source_side_.clear();
  for (const Site site : touched_) {
    if (nodes_[site].parent != no_tree) source_side_.push_back(site);
    nodes_[site] = {};
  }
  strips_with_excess_.clear();
  for (const Site site : roots_) {
    const bool listed = !strips_with_excess_.empty() && strips_with_excess_.back() == strip_of(site);
    if (excess(site) > 0 && !listed) strips_with_excess_.push_back(strip_of(site));
  }
}

template class SparseCut<std::int16_t>;
template class SparseCut<std::int32_t>;
template class SparseCut<double>;

}  // namespace mrfcut::detail
