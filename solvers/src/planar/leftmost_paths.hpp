// Maximum flow in a planar graph by leftmost paths (Borradaile and Klein 2006), as Schmidt, Toeppe and
// Cremers simplified it in "Efficient planar graph cuts with applications in computer vision" (2009).
//
// Distances in the dual graph, from a face at the sink, give a circulation that saturates every clockwise
// cycle. Their shortest-path tree is the dual tree; the edges outside it form the primal tree, whose path
// from the source to the sink is the leftmost. Each round saturates that path, and trades its bottleneck for
// an edge of the dual tree. Invariant: the two trees share no edge and cover all, and every dart of the dual
// tree is saturated. When a trade closes a cycle in the dual tree, that cycle is a minimum cut. The test for
// it runs on the primal tree, so the dual tree is a plain array of parents.
//
// No dart leaves the primal tree twice: O(n) rounds of O(log n) each. Rounding cannot keep a run from ending,
// as each trade winds some dual paths once more around the source, and a path visits no face twice.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "mrfcut/solvers/solver.hpp"
#include "mrfcut/support/detail/compiler.hpp"
#include "planar/link_cut_tree.hpp"
#include "planar/radix_queue.hpp"
#include "planar/regions.hpp"

namespace mrfcut::detail::planar {

template <class Map, class Capacity>
class LeftmostPaths {
 public:
  enum class Ending { cut_found, limit_reached, stopped };

  /// `residual` holds one number for each dart, and is changed in place. An edge inside a region carries no
  /// flow, and ends with a negative residual.
  LeftmostPaths(const Map& map, const Regions& regions, std::span<Capacity> residual, Monitor& monitor)
      : map_(map),
        regions_(regions),
        residual_(residual),
        monitor_(monitor),
        dual_parent_(map.face_count()) {}

  /// Pushes no more than `limit`. `root` is a face at the sink.
  Ending run(Face root, Capacity limit) {
    close_edges_inside_regions();
    if (!saturate_clockwise_cycles(root)) return Ending::stopped;
    root_primal_tree(root);
    Tree tree(map_.node_count(), regions_.vertex(Role::source), regions_.vertex(Role::sink),
              [this](Node vertex) { return edge(primal_parent_[vertex]); });
    const Ending ending = saturate_leftmost_paths(tree, limit);
    tree.for_each_edge([this](Dart dart, Capacity residual) { set_residual(dart, residual); });
    return ending;
  }

  /// The darts of the minimum cut, after Ending::cut_found.
  std::vector<Dart> cut() const {
    std::vector<Dart> darts{last_bottleneck_};
    while (map_.face(darts.back()) != across(last_bottleneck_)) {
      darts.push_back(dual_parent_[map_.face(darts.back())]);
    }
    return darts;
  }

 private:
  using Tree = LinkCutTree<Capacity>;
  using Distance = Sum<Capacity>;

  static constexpr Capacity closed = -1;
  static constexpr int steps_between_polls = 1 << 12;

  Face across(Dart dart) const { return map_.face(map_.reverse(dart)); }

  void close_edges_inside_regions() {
    for (const Role role : {Role::source, Role::sink, Role::frame}) {
      for (const Node node : regions_.members(role)) {
        map_.for_each_dart_from(node, [&](Dart dart) {
          if (regions_.role(map_.head(dart)) == role)
            residual_[dart] = residual_[map_.reverse(dart)] = closed;
        });
      }
    }
  }

  /// Dijkstra's algorithm on the faces, where crossing a dart costs its residual. Returns false if stopped.
  bool grow_dual_tree(Face root, std::span<Distance> distances) {
    std::ranges::fill(dual_parent_, no_dart);
    std::ranges::fill(distances, infinity<Distance>);
    distances[root] = 0;
    RadixQueue queue;  // Doubles that are not negative have the order of their bits.
    queue.push({0, root});
    std::int64_t settled = 0;
    while (!queue.empty()) {
      const RadixQueue::Entry entry = queue.pop();
      const auto distance = std::bit_cast<Distance>(entry.key);
      if (distance != distances[entry.item]) continue;
      if (++settled % steps_between_polls == 0 && monitor_.should_stop()) return false;
      map_.for_each_dart_around(entry.item, [&](Dart dart) {
        if (residual_[dart] < 0) return;
        if (residual_[dart] >= infinity<Distance> - distance) {
          throw Overflow("the planar solver's sums of capacities do not fit in 64 bits");
        }
        const Distance further = distance + residual_[dart];
        const Face next = across(dart);
        if (further >= distances[next]) return;
        distances[next] = further;
        dual_parent_[next] = dart;
        detail::prefetch(&residual_[map_.reverse(dart)]);
        queue.push({std::bit_cast<std::uint64_t>(further), next});
      });
    }
    monitor_.count("faces", settled);
    return true;
  }

  /// Returns false if stopped.
  bool saturate_clockwise_cycles(Face root) {
    const Buffer<Distance> distances(map_.face_count());
    if (!grow_dual_tree(root, distances.span())) return false;
    for (Face face = 0; face < map_.face_count(); ++face) {
      const Distance distance = distances[face];
      if (distance == infinity<Distance>) continue;
      map_.for_each_dart_around(face, [&](Dart dart) {
        if (residual_[dart] < 0) return;
        const Face other = across(dart);
        const auto slack = static_cast<Capacity>(residual_[dart] + (distance - distances[other]));
        if constexpr (std::is_integral_v<Capacity>) {
          residual_[dart] = slack;
        } else {
          residual_[dart] = dual_parent_[other] == dart ? 0 : std::max(slack, Capacity{0});
        }
      });
    }
    return true;
  }

  /// Finds each vertex's dart towards the sink, among the edges that the dual tree does not cross.
  void root_primal_tree(Face root) {
    primal_parent_ = Buffer<Dart>(map_.node_count());
    std::vector<Dart> pending;
    const auto expand = [&](Node node, Dart parent) {
      map_.for_each_dart_from(node, [&](Dart dart) {
        const Dart back = map_.reverse(dart);
        if (dart == parent || dual_parent_[map_.face(dart)] == back) return;
        if (dual_parent_[map_.face(back)] != dart) pending.push_back(back);
      });
    };
    const auto expand_region = [&](Role role, Dart parent) {
      const auto first = std::ssize(pending);
      for (const Node node : regions_.members(role)) expand(node, parent);
      const auto unused = [&](Dart dart) {  // Inside the region, or in one of its holes.
        return residual_[dart] < 0 || (map_.face(dart) != root && dual_parent_[map_.face(dart)] == no_dart);
      };
      pending.erase(std::remove_if(pending.begin() + first, pending.end(), unused), pending.end());
    };
    expand_region(Role::sink, no_dart);
    while (!pending.empty()) {
      const Dart parent = pending.back();
      pending.pop_back();
      const Node node = map_.tail(parent);
      primal_parent_[regions_.vertex(node)] = parent;
      if (regions_.role(node) == Role::plain) {
        expand(node, parent);
      } else {
        expand_region(regions_.role(node), parent);
      }
    }
  }

  Ending saturate_leftmost_paths(Tree& tree, Capacity limit) {
    const bool limited = limit != infinity<Capacity>;
    std::int64_t trades = 0;
    std::int64_t paths = 0;
    Ending ending = Ending::stopped;
    while (++trades % steps_between_polls != 0 || !monitor_.should_stop()) {
      const Capacity amount = std::min(tree.find_bottleneck(), limit);
      tree.augment(amount);
      paths += amount > 0 ? 1 : 0;
      if (limited && (limit -= amount) == 0) {
        ending = Ending::limit_reached;
        break;
      }
      if (!trade_bottleneck(tree)) {
        ending = Ending::cut_found;
        break;
      }
    }
    monitor_.count("paths", paths);
    monitor_.count("tree exchanges", trades);
    return ending;
  }

  /// Returns false if that closes a cycle in the dual tree.
  bool trade_bottleneck(Tree& tree) {
    bool turned = false;
    const Dart dart = tree.cut_bottleneck(turned);
    last_bottleneck_ = turned ? map_.reverse(dart) : dart;
    set_residual(last_bottleneck_, 0);
    const Dart released = std::exchange(dual_parent_[across(last_bottleneck_)], last_bottleneck_);
    return released != no_dart && tree.reconnect(edge(map_.reverse(released)));
  }

  typename Tree::Edge edge(Dart dart) const {
    return {dart, regions_.vertex(map_.tail(dart)), regions_.vertex(map_.head(dart)), residual_[dart],
            residual_[map_.reverse(dart)]};
  }

  /// Keeps the sum of the edge's two residuals.
  void set_residual(Dart dart, Capacity residual) {
    Capacity& opposite = residual_[map_.reverse(dart)];
    const Capacity total = residual_[dart] + opposite;
    residual_[dart] = std::clamp(residual, Capacity{0}, total);
    opposite = total - residual_[dart];
  }

  const Map& map_;
  const Regions& regions_;
  std::span<Capacity> residual_;  // Out of date for an edge that has a link in the primal tree.
  Monitor& monitor_;
  Buffer<Dart> dual_parent_;  // For each face, the dart that the dual tree crosses to get there.
  Buffer<Dart> primal_parent_;
  Dart last_bottleneck_ = no_dart;
};

}  // namespace mrfcut::detail::planar
