#include "expansion/grid/sparse_cut.hpp"

#include <algorithm>
#include <bit>

namespace mrfcut::detail {

template <class T>
SparseCut<T>::SparseCut(const PlaneShape& shape, std::span<const Site> steps, MoveKernels<T> kernels)
    : network_(shape, steps, kernels),
      guard_(shape.guard),
      first_extra_(static_cast<Site>(shape.size) - guard_),
      node_memory_(shape.size),
      nodes_(node_memory_.data() + guard_) {}

template <class T>
bool SparseCut<T>::solve(const MovePlanes<T>& move, std::span<const int> strips, const Patch<T>& patch,
                         std::int64_t budget) {
  patch_ = patch;
  network_.open(move, strips, patch_);
  roots_.clear();
  for (const int strip : network_.unsettled()) {
    for (std::uint32_t lanes = network_.sites_with_excess(strip); lanes != 0; lanes &= lanes - 1) {
      roots_.push_back(strip * strip_sites + std::countr_zero(lanes));
    }
  }
  active_ = roots_;
  for (std::size_t node = 0; node < patch_.node_excess.size() && !patch_.edges.empty(); ++node) {
    if (patch_.node_excess[node] > move.noise) active_.push_back(first_extra_ + static_cast<Site>(node));
  }
  touched_ = active_;
  const bool patched = !patch_.edges.empty() && !active_.empty();
  if (patched) link_patch();
  time_ = 1;
  for (const Site site : active_) nodes_[site] = {time_, 0, root, true};
  const bool done = patched ? search<true>(budget + std::ssize(extra_arcs_)) : search<false>(budget);
  collect();
  return done;
}

template <class T>
void SparseCut<T>::link_patch() {
  const std::size_t nodes = first_extra_ + patch_.node_excess.size();
  if (patch_numbers_.size() < nodes) {
    patch_numbers_.resize(nodes);
    node_memory_.resize(guard_ + nodes);
    nodes_ = node_memory_.data() + guard_;
  }
  extra_arcs_.clear();
  const auto add_arc = [&](Site tail, Site head, T residual) {
    if (patch_numbers_[tail] == 0) {
      patch_nodes_.push_back({tail, no_arc, no_arc});
      patch_numbers_[tail] = static_cast<int>(patch_nodes_.size());
    }
    extra_arcs_.push_back(
        {head, std::exchange(patch_node(tail).first_arc, static_cast<int>(extra_arcs_.size())), residual});
  };
  for (const auto& edge : patch_.edges) {
    const Site from = edge.from < 0 ? first_extra_ + ~edge.from : edge.from;
    const Site to = edge.to < 0 ? first_extra_ + ~edge.to : edge.to;
    add_arc(from, to, edge.forward);
    add_arc(to, from, edge.backward);
  }
}

template <class T>
template <bool Patched>
inline T& SparseCut<T>::excess(Site site) {
  return Patched && site >= first_extra_ ? patch_.node_excess[site - first_extra_] : network_.excess(site);
}

template <class T>
inline auto SparseCut<T>::along(Site site, int direction) const -> Way {
  const Site head = site + network_.step(direction);
  return {head, network_.residual(site, direction), network_.residual(head, direction ^ 1),
          static_cast<std::uint8_t>(direction), 0};
}

template <class T>
inline auto SparseCut<T>::along_extra(int arc) -> Way {
  return {extra_arcs_[arc].head, extra_arcs_[arc].residual, extra_arcs_[arc ^ 1].residual, by_extra_arc, arc};
}

/// Stops once `visit` returns false.
template <class T>
template <bool Patched, class Visit>
inline void SparseCut<T>::for_each_way(Site site, const Visit& visit) {
  const int directions = Patched && site >= first_extra_ ? 0 : network_.directions();
  for (int direction = 0; direction < directions; ++direction) {
    if (!visit(along(site, direction))) return;
  }
  if (!Patched || patch_numbers_[site] == 0) return;
  for (int arc = patch_node(site).first_arc; arc != no_arc && visit(along_extra(arc));)
    arc = extra_arcs_[arc].next;
}

template <class T>
template <bool Patched>
inline auto SparseCut<T>::way_up(Site site) -> Way {
  if (Patched && nodes_[site].parent == by_extra_arc) return along_extra(patch_node(site).parent_arc);
  return along(site, nodes_[site].parent);
}

template <class T>
inline void SparseCut<T>::set_parent(Site site, std::uint8_t direction, int arc) {
  nodes_[site].parent = direction;
  if (direction == by_extra_arc) patch_node(site).parent_arc = arc;
}

template <class T>
template <bool Patched>
bool SparseCut<T>::search(std::int64_t budget) {
  std::size_t next = 0;
  for (; next < active_.size() && static_cast<std::int64_t>(next + time_) < budget; ++next) {
    const Site site = active_[next];
    nodes_[site].active = false;
    if (nodes_[site].parent != no_tree) expand<Patched>(site);
  }
  return next == active_.size();
}

template <class T>
inline void SparseCut<T>::activate(Site site) {
  if (nodes_[site].active) return;
  nodes_[site].active = true;
  active_.push_back(site);
}

template <class T>
template <bool Patched>
inline void SparseCut<T>::expand(Site site) {
  for_each_way<Patched>(site, [&](const Way& way) {
    const Site next = way.head;
    if (way.out <= 0 || nodes_[next].parent != no_tree) return true;
    const bool on_grid = !Patched || way.direction != by_extra_arc;
    if (on_grid) network_.load(strip_of(next));
    while (excess<Patched>(next) < 0 && way.out > 0) {
      augment<Patched>(site, way);
      if (nodes_[site].parent == no_tree) return false;
    }
    if (way.out <= 0) return true;
    TreeNode& child = nodes_[next];
    if (child.checked == 0) touched_.push_back(next);
    set_parent(next, on_grid ? way.direction ^ 1 : by_extra_arc, way.arc ^ 1);
    child.checked = nodes_[site].checked;
    child.depth = nodes_[site].depth + 1;
    activate(next);
    return true;
  });
}

template <class T>
template <bool Patched>
void SparseCut<T>::augment(Site last, const Way& way) {
  T amount = std::min<T>(-excess<Patched>(way.head), way.out);
  Site site = last;
  while (nodes_[site].parent != root) {
    const Way up = way_up<Patched>(site);
    amount = std::min(amount, up.back);
    site = up.head;
  }
  amount = std::min(amount, excess<Patched>(site));

  excess<Patched>(way.head) += amount;
  way.out -= amount;
  way.back += amount;
  for (site = last; nodes_[site].parent != root;) {
    const Way up = way_up<Patched>(site);
    up.out += amount;
    if ((up.back -= amount) <= 0) make_orphan(site);
    site = up.head;
  }
  if ((excess<Patched>(site) -= amount) <= 0) make_orphan(site);

  ++paths;
  ++time_;
  // Those nearest to the root go first, as the others may then find their way through them.
  std::ranges::reverse(orphans_);
  // NOLINTNEXTLINE(modernize-loop-convert): adoption appends orphans.
  for (std::size_t next = 0; next < orphans_.size(); ++next) adopt<Patched>(orphans_[next]);
  orphans_.clear();
}

template <class T>
inline void SparseCut<T>::make_orphan(Site site) {
  nodes_[site].parent = orphan;
  orphans_.push_back(site);
}

/// Negative if the path ends at an orphan.
template <class T>
template <bool Patched>
inline int SparseCut<T>::depth_if_rooted(Site site) {
  int depth = 0;
  Site top = site;
  for (; nodes_[top].checked != time_ && nodes_[top].parent != root;
       top = way_up<Patched>(top).head, ++depth) {
    if (nodes_[top].parent >= orphan) return -1;
  }
  depth += nodes_[top].depth;
  for (int below = depth; site != top; site = way_up<Patched>(site).head) {
    nodes_[site].checked = time_;
    nodes_[site].depth = static_cast<std::uint16_t>(below--);
  }
  return depth;
}

template <class T>
template <bool Patched>
inline void SparseCut<T>::adopt(Site site) {
  int best_depth = infinity<int>;
  std::uint8_t best = no_tree;
  int best_arc = no_arc;
  for_each_way<Patched>(site, [&](const Way& way) {
    if (nodes_[way.head].parent == no_tree || way.back <= 0) return true;
    const int depth = depth_if_rooted<Patched>(way.head);
    if (depth >= 0 && depth < best_depth) {
      best_depth = depth;
      best = way.direction;
      best_arc = way.arc;
    }
    return true;
  });
  set_parent(site, best, best_arc);
  if (best != no_tree) {
    nodes_[site].checked = time_;
    nodes_[site].depth = static_cast<std::uint16_t>(best_depth + 1);
    return;
  }
  for_each_way<Patched>(site, [&](const Way& way) {
    const std::uint8_t parent = nodes_[way.head].parent;
    if (parent == no_tree) return true;
    if (way.back > 0) activate(way.head);
    const bool is_child = Patched && way.direction == by_extra_arc
                              ? parent == by_extra_arc && patch_node(way.head).parent_arc == (way.arc ^ 1)
                              : parent == (way.direction ^ 1);
    if (is_child) make_orphan(way.head);
    return true;
  });
}

template <class T>
void SparseCut<T>::collect() {
  nodes_touched += std::ssize(touched_);
  source_side_.clear();
  for (const Site site : touched_) {
    if (nodes_[site].parent != no_tree && site < first_extra_) source_side_.push_back(site);
    nodes_[site] = {};
  }
  for (const PatchNode& node : patch_nodes_) patch_numbers_[node.site] = 0;
  patch_nodes_.clear();
  strips_with_excess_.clear();
  for (const Site site : roots_) {
    const bool listed = !strips_with_excess_.empty() && strips_with_excess_.back() == strip_of(site);
    if (network_.excess(site) > 0 && !listed) strips_with_excess_.push_back(strip_of(site));
  }
}

template class SparseCut<std::int16_t>;
template class SparseCut<std::int32_t>;
template class SparseCut<float>;
template class SparseCut<double>;

}  // namespace mrfcut::detail
