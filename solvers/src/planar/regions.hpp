// The source region, the sink region and the frame. Each acts as one vertex: its nodes share a name, and the
// dual graph does not cross the edges among them.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "planar/maps.hpp"

namespace mrfcut::detail::planar {

enum class Role : std::uint8_t { plain, source, sink, frame };

class Regions {
 public:
  explicit Regions(Node nodes) : roles_(nodes, Role::plain) {}

  void add(Node node, Role role) {
    roles_[node] = role;
    members_[static_cast<int>(role)].push_back(node);
  }

  Role role(Node node) const { return roles_[node]; }
  /// Plain nodes are not listed.
  const std::vector<Node>& members(Role role) const { return members_[static_cast<int>(role)]; }
  /// The node that stands for the whole region.
  Node vertex(Role role) const { return members(role).front(); }
  Node vertex(Node node) const { return role(node) == Role::plain ? node : vertex(role(node)); }

 private:
  std::vector<Role> roles_;
  std::array<std::vector<Node>, 4> members_;
};

/// Searches from `start`, along the darts that `follow(dart)` accepts. Returns the nodes that it reached.
template <class Map, class Follow>
std::vector<bool> search(const Map& map, Node start, const Follow& follow) {
  std::vector<bool> reached(map.node_count());
  std::vector<Node> pending{start};
  reached[start] = true;
  while (!pending.empty()) {
    const Node node = pending.back();
    pending.pop_back();
    map.for_each_dart_from(node, [&](Dart dart) {
      const Node head = map.head(dart);
      if (reached[head] || !follow(dart)) return;
      reached[head] = true;
      pending.push_back(head);
    });
  }
  return reached;
}

template <class Map>
void require_connected(const Map& map, const Regions& regions, Role role) {
  const Node first = regions.vertex(role);
  const auto reached = search(map, first, [&](Dart dart) { return regions.role(map.head(dart)) == role; });
  for (const Node node : regions.members(role)) {
    if (reached[node]) continue;
    throw Unsupported(std::string("the planar solver needs one connected ") +
                      (role == Role::source ? "source" : "sink") + " region, but " + map.describe(first) +
                      " and " + map.describe(node) + " lie in separate ones");
  }
}

/// A dart by which a path from the source enters the sink region, or no_dart if they are not connected. Its
/// face lies between the two regions, and not in a hole of either.
template <class Map>
Dart find_entry_to_sink(const Map& map, const Regions& regions) {
  Dart entry = no_dart;
  search(map, regions.vertex(Role::source), [&](Dart dart) {
    const Role role = regions.role(map.head(dart));
    if (role == Role::sink) entry = dart;
    return entry == no_dart && role != Role::frame;
  });
  return entry;
}

}  // namespace mrfcut::detail::planar
